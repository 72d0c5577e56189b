"""Formulas on balls: values, series, analyticity, and analytic forms at an end."""

import mpmath
import pytest
import sympy as sp
from closed_forms import number
from flint import acb, acb_series, arb, ctx, fmpq

from spps_mp.balls.build import build, build_along
from spps_mp.balls.constants import constant_ball, exact_sign
from spps_mp.balls.covering import cover_disk
from spps_mp.balls.exact import span
from spps_mp.balls.functions import FUNCTIONS, NOT_ANALYTIC, Function, ReducedBessel, with_reduced_bessel
from spps_mp.balls.laurent import S, laurent_forms
from spps_mp.balls.logarithmic import build_logarithmic
from spps_mp.balls.nodes import Call, Composition, Constant, Guarded, Power, Product, Quotient, Variable, WholePower
from spps_mp.balls.precision import precision
from spps_mp.errors import ProblemError, ProofError

x = sp.Symbol("x", real=True)
R = sp.Rational
THIRD = R(1, 3)


@pytest.fixture(autouse=True)
def working_precision():
    with precision(150), mpmath.workdps(70):
        yield


def reference(expr, symbol=x):
    primes = {f"airy{k}iprime": lambda z, k=k: getattr(mpmath, f"airy{k}i")(z, 1) for k in "ab"}
    return sp.lambdify(symbol, expr, [primes, "mpmath"])


def ball(value):
    value = mpmath.mpc(value)
    return acb(*(arb(mpmath.nstr(part, 65)) for part in (value.real, value.imag)))


SMOOTH = [function(x**2 / 2 + (2 if function is sp.acosh else THIRD)) for function in FUNCTIONS]
SMOOTH += [f(order, 1 + x**2) for f in (sp.besselj, sp.bessely, sp.besseli, sp.besselk) for order in (THIRD, R(7, 4))]
SMOOTH += [sp.besselj(2, x - R(1, 2)), sp.besseli(0, x)]
SMOOTH += [f(2 + x) for f in (sp.cot, sp.sec, sp.csc, sp.coth, sp.csch, sp.acot, sp.asec, sp.acsc, sp.acoth, sp.acsch)]
SMOOTH += [x**x, x ** sp.sqrt(2), (1 + x) ** -3, x**3 - 2 * x + 1, sp.besselj(THIRD, 2 - x), sp.asech(x)]


@pytest.mark.parametrize("expr", SMOOTH, ids=str)
def test_series_match_numerical_differentiation(expr):
    node = build(with_reduced_bessel(expr))
    expected = mpmath.taylor(lambda tau: reference(expr)(0.5 + tau / 8), 0, 3)
    for term, value in zip(node.taylor(acb(0.5), acb(0.125), 4), expected, strict=True):
        assert term.rad() < 1e-30 and abs(term - ball(value)) < 1e-30


def test_series_are_not_cut_at_flints_default_length():
    assert ctx.cap == 10
    assert build(sp.exp(x)).taylor(acb(0), acb(1), 30)[29].overlaps(acb(1 / arb.fac_ui(29)))
    assert not build(sp.asin(x)).taylor(acb(0), acb(1), 30)[29].contains(0)


@pytest.mark.parametrize(
    "expr",
    [
        1 / (x - R(1, 7)),
        1 / (10**30 * (x**2 + R(1, 5))),
        sp.tan(2 * x),
        sp.gamma(x + R(1, 3)),
        *(f(x + sp.I / 3 - 5) for f in (sp.log, sp.sqrt, sp.asin, sp.acos, sp.atanh, sp.acosh)),
        *(f(x + 5 * sp.I + THIRD) for f in (sp.atan, sp.asinh)),
        *(f(THIRD, x + sp.I / 3 - 5, evaluate=False) for f in (sp.besselj, sp.bessely, sp.besseli, sp.besselk)),
        sp.bessely(0, x + sp.I / 3 - 5),
    ],
    ids=str,
)
def test_a_pole_or_cut_inside_the_disk_is_noticed(expr):
    assert cover_disk([build(expr)], fmpq(0), fmpq(1)) is None
    assert cover_disk([build(expr)], fmpq(0), fmpq(1, 16)) is not None


def test_a_range_holds_the_largest_value_and_is_not_much_larger():
    (found,) = cover_disk([build(sp.cos(x))], fmpq(0), fmpq(3))
    assert arb(3).cosh() < found.size < 4 * arb(3).cosh() and found.hull.contains(acb(0, 3).cos())


def test_a_logistic_function_is_enclosed_on_large_disks():
    node = build_along(sp.exp(x) / (1 + sp.exp(x)), sp.S.Zero, sp.S.One, (sp.Integer(-1000), sp.Integer(1000)))
    assert cover_disk([node], fmpq(1000), fmpq(500))[0].size < 1.5
    assert cover_disk([node], fmpq(0), fmpq(4)) is None


@pytest.mark.parametrize(
    ("expr", "d", "valuation", "coefficients"),
    [
        ((sp.sin(S) - S) / S, 1, 2, [R(-1, 6), 0, R(1, 120)]),
        (1 / (sp.exp(sp.sqrt(S)) - 1) ** 2, 2, -2, [1, -1, R(5, 12)]),
        (1 / sp.sin(S) ** 2 - 1 / S**2, 1, 0, [THIRD, 0, R(1, 15)]),
        (sp.cos(1 + S) - sp.cos(1), 1, 1, [-sp.sin(1), -sp.cos(1) / 2]),
        (sp.gamma(S), 1, -1, [1, -sp.EulerGamma]),
        (sp.acos(1 - S), 2, 1, [sp.sqrt(2), 0, sp.sqrt(2) / 12]),
        (sp.atan(1 / S), 1, 0, [sp.pi / 2, -1]),
        (with_reduced_bessel(sp.besselj(THIRD, 2 * S)), 3, 1, [1 / sp.gamma(1 + THIRD), 0]),
        (sp.sqrt(2 + S) - sp.sqrt(2) + R(1, 10**60), 1, 0, [R(1, 10**60)]),
    ],
    ids=str,
)
def test_laurent_forms(expr, d, valuation, coefficients):
    found_d, (form,) = laurent_forms(expr)
    assert (found_d, form.valuation) == (d, valuation)
    for term, value in zip(form.unit.taylor(acb(0), acb(1), len(coefficients)), coefficients, strict=True):
        assert term.rad() < 1e-35 and term.overlaps(number(value))
    for t in (0.001, 0.3):  # by Taylor's theorem around 0, and by division away from it
        true = (
            ball(reference(expr, S)(mpmath.mpf(t) ** d))
            if not expr.atoms(sp.Function) - expr.atoms(*FUNCTIONS)
            else None
        )
        assert true is None or form.unit.value(span(0, arb(t))).contains(true / arb(t) ** valuation)


WITHOUT_FORM = [sp.log(S), sp.exp(-1 / S), S ** sp.sqrt(2), sp.sin(1 / S), sp.besselk(0, S), sp.sqrt(S - 1)]
WITHOUT_FORM += [sp.atan((sp.I + S) / S), sp.gamma(S - 20), sp.asin(1 + S)]


@pytest.mark.parametrize("expr", WITHOUT_FORM, ids=str)
def test_what_has_no_laurent_form(expr):
    assert laurent_forms(expr) is None


@pytest.mark.parametrize("expr", [sp.log(sp.sin(S)), S ** -sp.sqrt(2) + sp.log(S) / (1 - sp.exp(-S)), S**S], ids=str)
def test_logarithmic_variable_is_analytic_on_large_disks(expr):
    node = build_logarithmic(expr)
    assert abs(node.value(acb(-7)) - ball(reference(expr, S)(mpmath.mpf(2) ** -7))) < 1e-30
    assert cover_disk([node], fmpq(-100), fmpq(40)) is not None


def test_constants_survive_cancellation():
    value = constant_ball(sp.acos(1 - R(1, 10**60)))
    assert value.rel_accuracy_bits() >= 150 and abs(value * 10**30 - arb(2).sqrt()) < 1e-40
    assert exact_sign(sp.sqrt(3 + 2 * sp.sqrt(2)) ** 2 - (1 + sp.sqrt(2)) ** 2) == 0
    assert exact_sign(sp.exp(R(1, 10**200)) - 1) == 1


def test_rescaling_keeps_the_branch_of_a_root():
    expr = sp.sqrt(x / sp.sinh(x)) + 1 / sp.cosh(x)
    node = build_along(expr, sp.S.Zero, sp.S.One, (sp.Integer(50),))
    first, second = (form.value(acb(20, 4)) for form in node.outer.forms)
    assert first.rad() < 1e-30 and first.overlaps(second)


def test_wide_balls_of_k_hold_its_values():
    node = build(sp.besselk(2, x))
    wide, real = node.value(acb(arb(3, 1), arb(0, 2))), node.value(acb(arb(3, 1)))
    assert all(wide.contains(acb(*z).bessel_k(2)) for z in [(2, 0), (2, 2), (4, -1)]) and abs(wide) < 0.4
    assert real.real > 0 and all(real.contains(acb(z).bessel_k(2)) for z in (2.001, 3.999))


def test_a_pole_at_an_unknown_limit_has_no_form():
    slope = (sp.gamma(sp.pi + S) - sp.gamma(sp.pi)) / S  # balls cannot evaluate its limit
    assert laurent_forms(sp.gamma(slope - slope.subs(S, 2 * S))) is None


def test_the_form_of_atan_ends_where_its_argument_changes_sign():
    _, (form,) = laurent_forms(sp.atan(1 / S - 4))
    assert form.unit.value(acb(0.125)).overlaps(acb(4).atan())
    assert not form.unit.value(acb(0.5)).is_finite() and not form.unit.taylor(acb(0.5), acb(1), 2)[0].is_finite()


def test_a_quotient_is_a_mean_from_zero_to_the_point():
    """Far below the precision, (e^t - 1)/t cannot be divided out; the mean needs a finite numerator."""
    quotient = Quotient(build(sp.exp(x) - 1), 1)
    assert quotient._averaged(acb(1), 1)[0].contains(acb(1).exp() - 1)
    assert abs(quotient.value(acb(2) ** -400) - 1) < 1e-40
    wide = quotient.value(span(-1, 1))
    assert wide.contains(1 - acb(-1).exp()) and wide.contains(acb(1).exp() - 1) and wide.rad() < 2
    assert not Quotient(Unbounded(), 1).value(acb(0)).is_finite()


class Unbounded(Variable):
    def value(self, t):
        return acb(arb("inf"))


def test_nothing_finite_is_made_of_an_unbounded_part():
    one = Constant(sp.S.One)
    forgetful = Function(sp.sign, lambda z: acb(1), lambda z: acb_series([1]))
    nodes = [Product([Constant(sp.S.Zero), Unbounded()]), Composition(one, Unbounded()), Guarded(one, Unbounded())]
    nodes += [Power(Unbounded(), Constant(sp.S.Zero)), Call(forgetful, Unbounded()), WholePower(Unbounded(), 2)]
    assert not any(node.value(acb(1)).is_finite() for node in nodes)
    assert not forgetful.compose(acb_series([NOT_ANALYTIC, 1]))[0].is_finite()
    assert not build(sp.Mul(0, 1 / x, evaluate=False)).value(span(-1, 1)).is_finite()


@pytest.mark.parametrize("expr", [sp.log(x - 1), sp.sqrt(x - 1), 1 / x, sp.Mul(0, 1 / x, evaluate=False)], ids=str)
def test_no_series_is_finite_on_a_cut_or_a_pole(expr):
    assert not build(expr).taylor(acb(0, arb(0, 0.01)), acb(1), 2)[0].is_finite()


def test_a_ball_that_reaches_a_cut_is_outside_the_domain():
    for function, direction in [(sp.asin, 1), (sp.atanh, -1), (sp.atan, 1j), (sp.asinh, -1j)]:
        assert not FUNCTIONS[function].domain(span(0.5, 1.5) * direction)
        assert FUNCTIONS[function].domain(span(0.5, 0.9) * direction)


def test_a_shortened_series_is_not_filled_with_zeros():
    short = Function(sp.exp, acb.exp, lambda z: acb_series([1, 1], prec=2))
    with pytest.raises(ProofError, match="series length"):
        Call(short, Variable()).taylor(acb(0), acb(1), 5)


@pytest.mark.parametrize("expr", [sp.besselj(x, x), ReducedBessel(1, x, x), sp.Abs(x + sp.I, evaluate=False)], ids=str)
def test_unsupported_calls_are_named(expr):
    with pytest.raises(ProblemError, match=expr.func.__name__):
        build(expr)


def test_only_whole_powers_make_a_polynomial():
    assert build(x**2 + x + x ** R(3, 2)).value(acb(4)).overlaps(acb(28))
    assert build(x**2 + x + 1 / x).value(acb(4)) == 20.25


def test_the_size_of_a_constant_is_rounded_up():
    (found,) = cover_disk([build(sp.pi)], fmpq(0), fmpq(1))
    with precision(500):
        assert 0 < found.size - arb.pi() < 1e-40


def test_a_pole_on_the_rim_is_noticed():
    assert cover_disk([build(1 / (x - 1))], fmpq(0), fmpq(1)) is None
