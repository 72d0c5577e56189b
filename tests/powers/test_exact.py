import pickle
from fractions import Fraction

import mpmath
import pytest
import sympy as sp

from spps_mp import Problem, ProblemError, formal_powers
from spps_mp.powers.exact.expansion import series_of
from spps_mp.problem import X

x, lam = sp.Symbol("x", positive=True), sp.Symbol("lam")
R = sp.Rational


def on_unit(q=0, **fields):
    return Problem(q, interval=(0, 1), **fields)


def lowest_power(expr):
    """Of x, in a sum of terms c·x^a·log(x)^j."""
    terms = sp.Add.make_args(sp.expand(sp.expand(expr).subs(sp.log(x), sp.Symbol("L"))))
    return min(sp.oo if term == 0 else term.as_coeff_exponent(x)[1] for term in terms)


def test_bessel_example_with_symbolic_l():
    problem = on_unit(l="l", symbolic=["l"])
    powers, l = formal_powers(problem, 12), problem.l
    assert powers.order is None and powers.u0(x) == x ** (l + 1)
    for n in range(7):  # Example 2.8 of the paper
        expected = (-1) ** n * x ** (2 * n) / (4**n * sp.factorial(n) * sp.rf(l + R(3, 2), n))
        assert sp.cancel(powers.X(2 * n, x) / expected) == 1
    assert powers.X(1, x) == x ** (2 * l + 3) / (2 * l + 3)


def test_forty_boyd_powers_to_order_100_vanish_at_the_first_eigenvalue():
    powers = formal_powers(Problem.named("boyd"), 40, order=100)
    assert sp.Poly(powers.X(40, x), x).length() == 100
    # A zero of the Whittaker function in Example 7.2.
    assert abs(powers.characteristic("7.37398501517513982229935188294")) < 1e-28
    assert abs(powers.characteristic("7.374")) > 1e-7


@pytest.mark.parametrize(
    ("fields", "shift"),
    [
        ({"q": "-1/sqrt(x) + x^(1/3)", "l": "-1/2"}, 0),
        ({"q": "log(x)", "r0": "1/x"}, 0),
        ({"q": "I*x", "l": "sqrt(2)", "r0": "1+x", "r1": "2-x"}, "1+I"),
        ({"q": "x", "l": 1, "r0": 0, "r1": "x^2"}, 3),
        ({"q": "-Z/x", "r1": "pi", "symbolic": ["Z"]}, sp.Symbol("mu")),
    ],
)
def test_coefficients_solve_the_equation_up_to_their_order(fields, shift):
    problem = on_unit(**fields)
    powers, l = formal_powers(problem, 4, shift=shift, order=3), problem.l
    q, r0, r1 = (c.subs(X, x) for c in (problem.q, problem.r0, problem.r1))
    previous = sp.S.Zero
    for k in range(3):
        u = powers.coefficient(k, x)
        left = -u.diff(x, 2) + (l * (l + 1) / x**2 + q) * u - powers.shift * (r1 * u.diff(x) + r0 * u)
        residual = (left - r1 * previous.diff(x) - r0 * previous) * x ** (1 - l)
        assert lowest_power(residual) >= lowest_power(u / x ** (l + 1)) + 3
        previous = u
    assert lowest_power((powers.solution(x, lam).diff(x) - powers.derivative(x, lam)) / x**l) >= 3


def test_u0_is_the_sum_of_the_y_series():
    powers = formal_powers(on_unit(1), 20, order=10)
    assert powers.Y(3, x) == x**5 / 30
    assert sp.expand(powers.u0(x)) == sum(x ** (2 * k + 1) / sp.factorial(2 * k + 1) for k in range(5))
    assert [powers.Y(2 * k, x) for k in range(5)] == [x ** (2 * k) / sp.factorial(2 * k + 1) for k in range(5)]


@pytest.mark.parametrize("q", ["x^2", "-1/x + sqrt(x)"])
def test_transmutation_images_intertwine_the_operators(q):
    problem = on_unit(q, l="l", symbolic=["l"])
    powers = formal_powers(problem, 4, order=5)
    images = [powers.transmutation_image(k, x) / x ** (problem.l + 1) for k in range(3)]
    for l in (R(-1, 2), R(7, 3)):
        quotients = [sp.expand(image.xreplace({problem.l: l})) for image in images]
        for k, v in enumerate(quotients):
            # A acts on x^(l+1) v, and B x^(2k+l+1) = -2k (2k+2l+1) x^(2k+l-1).
            left = -v.diff(x, 2) - 2 * (l + 1) * v.diff(x) / x + problem.q.subs(X, x) * v
            assert lowest_power(left + 2 * k * (2 * k + 2 * l + 1) * quotients[k - 1]) >= 2 * k + 3
            assert lowest_power(v - x ** (2 * k)) > 2 * k


def test_transmutation_needs_unit_weight_and_ignores_the_shift():
    with pytest.raises(ProblemError, match="r0 = 1 and r1 = 0"):
        formal_powers(Problem.named("drift"), 2).transmutation_image(1)
    assert formal_powers(on_unit(), 2, shift=1).transmutation_image(1, x) == x**3


def test_puiseux_coefficient_that_sympy_gets_wrong():
    terms = series_of(1 / (sp.exp(sp.sqrt(X)) - 1) ** 2, 2, "q").terms
    assert [terms[Fraction(k, 2), 0] for k in range(-2, 2)] == [1, -1, R(5, 12), R(-1, 12)]  # Bernoulli numbers


@pytest.mark.parametrize(
    "formula",
    [
        "tan(x)/x + sech(x)",
        "1/sin(x)^2 - 1/x^2",
        "exp(sin(sqrt(x) + x^(1/3)))",
        "x^x + log(2*x + x^2)",
        "atan(1 + x)*erf(x) + asin(x/2)",
        "besselj(1/2, x) + besseli(0, sqrt(x)) + airyai(x)",
        "(2 + I*x)^(-1/3) + sinc(x)",
    ],
)
def test_series_agree_with_the_formula_near_zero(formula):
    expr, point = on_unit(r1=formula).r1, R(1, 10**6)
    total = sum(c * point ** R(i) * sp.log(point) ** j for (i, j), c in series_of(expr, 3, "r1").terms.items())
    assert abs(sp.N(total, 50) / sp.N(expr.subs(X, point), 50) - 1) < 1e-14


def test_products_are_summed_where_the_formal_powers_diverge():
    powers = formal_powers(Problem.named("hydrogen-critical"), 4, order=40)
    with pytest.warns(UserWarning, match="radius of convergence"):
        powers.X(2, sp.pi)
    expected = mpmath.sqrt(mpmath.pi) * mpmath.besseli(0, 2 * mpmath.sqrt(mpmath.pi))
    assert float(powers.coefficient(0, sp.pi)) == pytest.approx(float(expected), rel=1e-14)


def test_a_supplied_u0_is_checked():
    boyd = Problem.named("boyd")
    given = sp.sqrt(x) * sp.besselj(1, 2 * sp.sqrt(x))
    assert formal_powers(boyd, 2, u0=given).u0(x) == given
    assert formal_powers(on_unit(l="1/4"), 2, u0="x^(l+1)").u0(x) == x ** R(5, 4)
    for wrong in (2 * given, "x - x^2/2"):
        with pytest.raises(ProblemError, match="is not the solution"):
            formal_powers(boyd, 2, u0=wrong)


def test_series_at_a_shift_where_u0_vanishes_come_with_a_warning():
    with pytest.warns(UserWarning, match="vanishes near x = 0.5"):
        powers = formal_powers(on_unit("-4*pi^2"), 2, shift=0, order=4)
    assert sp.expand(powers.u0(x)) == x - 2 * sp.pi**2 * x**3 / 3


def test_exact_powers_are_immutable_and_picklable():
    powers = formal_powers(on_unit(l=1), 4)
    assert pickle.loads(pickle.dumps(powers)).X(4, x) == x**4 / 280
    assert "closed form" in str(powers)
    with pytest.raises(AttributeError):
        powers.n = 5


@pytest.mark.parametrize(
    ("q", "options", "message"),
    [
        ("Piecewise((1, x < 1/2), (0, True))", {}, "no exact series"),
        ("exp(-1/x)", {}, "no exact series"),
        ("x^sqrt(2)", {}, "no exact series"),
        (mpmath.sin, {}, "Python function"),
        ("x^(1/97)", {"order": 100}, "past the limit"),
        (0, {"digits": 20}, "digits belongs to"),
        (0, {"order": 0}, "order must be"),
        (0, {"method": "exakt"}, "did you mean 'exact'"),
    ],
)
def test_refusals(q, options, message):
    with pytest.raises(ProblemError, match=message):
        formal_powers(on_unit(q), 4, **options)
