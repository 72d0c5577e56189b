"""A truncated result shows that it is one, and still computes as the sum of its terms."""

import copy
import pickle

import pytest
import sympy as sp

from spps_mp import Problem, formal_powers

x, y = sp.symbols("x y")


def powers_of(q, order, **fields):
    return formal_powers(Problem(q, interval=(0, 1), **fields), 4, order=order)


def test_every_way_of_printing_shows_the_remainder():
    u0 = powers_of(1, 4).u0(x)  # sinh(x)
    assert repr(u0).endswith(" + O(x**5)") and str(u0).endswith("# + O(x**5)") and f"{u0}" == str(u0)
    assert "O(x**5)" in sp.pretty(u0)
    assert all(r"+ O\left(x^{5}\right)" in text for text in (sp.latex(u0), u0._repr_latex_()))
    assert repr(pickle.loads(pickle.dumps(u0))) == repr(copy.deepcopy(u0)) == repr(u0)


def test_the_remainder_is_the_first_power_that_may_be_missing():
    short, long = powers_of("1 + x", 3, l=1), powers_of("1 + x", 6, l=1)
    for value in (
        lambda powers: powers.u0(x),
        lambda powers: powers.X(3, x),
        lambda powers: powers.coefficient(2, x),
        lambda powers: powers.transmutation_image(1, x),
        lambda powers: powers.solution(x, y),
        lambda powers: powers.derivative(x, y),
    ):
        (lowest,), _ = sp.Poly(value(long) - value(short), x).terms()[-1]
        assert repr(value(short)).endswith(f" + O(x**{lowest})")


def test_a_remainder_of_unknown_size_shows_as_dots():
    assert repr(powers_of("log(x)", 3).u0(x)).endswith(" + ...")
    powers = formal_powers(Problem(q="g*x^2", symbolic=["g"], interval=(0, "pi")), 4)
    with pytest.warns(UserWarning, match="no closed form"):
        values = (*powers.characteristic_coefficients, powers.characteristic(), powers.u0(1 + x))
    assert all(repr(value).endswith(" + ...") for value in values)


@pytest.mark.filterwarnings("error")
def test_closed_forms_and_numbers_have_no_remainder():
    powers = formal_powers(Problem(q=1, interval=(0, 1)), 4)
    for value in (powers.Y(3, x), powers.X(0, x), powers.u0(1), powers_of(0, 4).solution(x, y)):
        assert repr(value) == sp.sstr(value)


def test_a_result_that_cannot_show_its_remainder_warns():
    with pytest.warns(UserWarning, match="no closed form"):
        assert powers_of(1, 1).derivative(x, 0) == 1


@pytest.mark.parametrize(
    ("marked", "plain"),
    [
        (lambda: powers_of(1, 4).u0(x), x * (1 + x**2 / 6)),
        (lambda: powers_of(1, 4).X(2, x), -(x**2) / 6 + x**4 / 90),
        (lambda: powers_of("x^40", 4).u0(x), x),
        (lambda: powers_of("x^40", 4, l=1).u0(x), x**2),
    ],
    ids=["product", "sum", "symbol", "power"],
)
def test_it_computes_as_the_plain_expression(marked, plain):
    marked = marked()
    assert "O(" in repr(marked) and isinstance(marked, type(plain))
    assert marked == plain and plain == marked and not (marked != plain or plain != marked) and {plain: 1}[marked]
    for operation in (
        lambda e: e - plain,
        lambda e: (y + e) * e / x**2,
        lambda e: sp.sympify(str(e)),
        lambda e: sp.expand(2 * e),
        lambda e: sp.simplify(e / x),
        lambda e: sp.Poly(e, x).all_coeffs(),
        lambda e: sp.integrate(e, (x, 0, 1)) + sp.diff(e, x),
        lambda e: float(e.subs(x, 2)) + sp.lambdify(x, e, "math")(0.5),
        lambda e: sp.solve(e, x),
        lambda e: sp.Matrix([[e, 1], [y, e]]).det(),
        lambda e: (e.as_coeff_Mul(), e.as_independent(x), e.args, e.func, e.free_symbols),
        lambda e: (sp.srepr(e), sp.ccode(e), str(sp.sin(e) * e), sp.latex(y / e), sp.pretty(sp.cos(e))),
    ):
        assert operation(marked) == operation(plain)
