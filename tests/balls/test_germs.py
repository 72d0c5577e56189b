"""Expansions and germs at an end, against closed forms and mpmath."""

import random
from functools import cache

import mpmath
import pytest
import sympy as sp
from flint import acb, arb

from spps_mp.balls import asymptotics
from spps_mp.balls.coefficients import angle, range_of, simplified
from spps_mp.balls.exact import span
from spps_mp.balls.expanding import expansions
from spps_mp.balls.expansions import Z, add, compose, multiply, provided, single
from spps_mp.balls.functions import ReducedBessel, with_reduced_bessel
from spps_mp.balls.germs import Germ, NoGerm, exact_limit, germ_at, germs, limit_at_end
from spps_mp.balls.intervals import image, product, whole_power
from spps_mp.balls.laurent import S, near
from spps_mp.balls.monomials import ONE, Monomial, compare, exponential, logarithm, power_of_s, ratio_range
from spps_mp.balls.precision import precision
from spps_mp.errors import ProblemError

x = sp.Symbol("x", real=True)
R, Y, ROOT2, ROOT3 = sp.Rational, 1 / S, sp.sqrt(2), sp.sqrt(3)
EXTRA = {f"airy{k}iprime": lambda z, k=k: getattr(mpmath, f"airy{k}i")(z, 1) for k in "ab"}
EXTRA["ReducedBessel"] = lambda sign, v, z: (mpmath.besseli if sign > 0 else mpmath.besselj)(v, z) / z**v


@pytest.fixture(autouse=True)
def working_precision():
    with precision(128), mpmath.workdps(80):
        yield


@cache
def in_mpmath(expr, *symbols):
    return sp.lambdify([S, *symbols], expr, [EXTRA, "mpmath"], docstring_limit=0)


def true_value(expr, y=1):
    return in_mpmath(expr)(1 / mpmath.mpf(y))


def size(monomial, y):
    logs = {0: mpmath.log(y), -1: mpmath.log(mpmath.log(y)), -2: mpmath.log(mpmath.log(mpmath.log(y)))}
    return mpmath.exp(sum(true_value(w) * (logs[k] if k in logs else size(k, y)) for k, w in monomial.items()))


def holds(ball, value):
    value = mpmath.mpc(value)
    point = acb(*(arb(mpmath.nstr(part, 45)) + arb(0, 1e-40) for part in (value.real, value.imag)))
    return ball.is_finite() and ball.overlaps(point)


def assert_in_germ(expr, germ, steps=(0, 0.3, 1, 2.5)):
    for step in steps:
        y = mpmath.mpf(2) ** (germ.depth + step)
        assert holds(germ.ball, true_value(expr, y) / size(germ.monomial, y)), (expr, germ, step)


def is_about(ball, low, high, slack=1e-5):
    return ball.contains(span(arb(low) + 1e-7, arb(high) - 1e-7)) and span(low - slack, high + slack).contains(ball)


def test_wide_balls_are_multiplied_by_their_ends():
    assert is_about(product(span(1, 3), span(-4, -1)), -12, -1)
    assert is_about(product(span(-1, 3), span(-4, 1)), -12, 4)
    assert is_about(whole_power(span(1, 3), -1), 1 / 3, 1)
    assert is_about(whole_power(span(-1, 2), 2), 0, 4) and is_about(whole_power(span(-1, 2), 3), -1, 8)
    assert not whole_power(span(-1, 2), -2).is_finite() and whole_power(acb(0, 2), -2) == -0.25
    assert product(acb(arb(2, 1), 5), span(1, 3)).contains(acb(9, 15))
    assert not product(span(1, 3), acb(arb(0, "inf"))).is_finite()
    assert is_about(image(lambda z: z * z, span(1, 3)), 1, 9, 0.01)
    assert not image(lambda z: 1 / z, span(-1, 3)).is_finite()


def test_coefficients_are_bounded_for_all_angles():
    a, b = angle(1), angle(2)
    assert is_about(range_of(sp.sin(a) + sp.cos(a)), -(2**0.5), 2**0.5, 0.1)
    assert is_about(range_of((2 + sp.sin(a)) / (3 + sp.sin(b))), 1 / 4, 3 / 2)
    assert is_about(range_of(sp.sqrt(5 + 4 * sp.cos(a))), 1, 3, 0.02)
    assert is_about(range_of(sp.exp(sp.sin(a) * sp.sin(b))), 0.3679, 2.718, 0.01)
    for bad in (1 / sp.sin(a), sp.sqrt(sp.sin(a) - 2), sp.log(sp.cos(a) - 2), sp.zoo):
        with pytest.raises(NoGerm):
            range_of(bad)
    assert simplified(1 / (1 + ROOT2) - ROOT2 + 1) == 0 and simplified(sp.log(1 + R(1, 10**2000))) != 0
    assert simplified((4 + 2 * sp.sin(a)) / (2 + sp.sin(a))) == 2


def monomial_of(expr):
    return germ_at(expr, 40).monomial


def test_monomials_are_ordered_by_growth():
    log = sp.log(Y)
    rising = [sp.exp(-Y), S**ROOT2, S * log, 1 / log, sp.S.One, sp.log(log) ** 9, log, sp.exp(sp.sqrt(log)), Y]
    rising += [sp.exp(log**2), sp.exp(sp.sqrt(Y)), sp.exp(Y) / Y, sp.exp(Y), Y**Y, sp.exp(Y**2), sp.exp(sp.exp(Y))]
    found = [monomial_of(expr) for expr in rising]
    assert [[compare(a, b) for b in found] for a in found] == [
        [(i > j) - (i < j) for j in range(len(found))] for i in range(len(found))
    ]


def test_one_scale_in_two_spellings_is_not_ordered():
    first, second = (power_of_s(-a) for a in (sp.sqrt(3 + 2 * ROOT2), 1 + ROOT2))
    with pytest.raises(NoGerm):
        compare(exponential(first, sp.S.One), exponential(second, sp.S.One))
    with pytest.raises(NoGerm):
        logarithm(Monomial({-2: sp.S.One}))


@pytest.mark.parametrize(
    ("expr", "depth", "peak"),
    [
        (S**ROOT2, 3, 8),
        (S * sp.log(Y) ** 20, 30, 2**30),
        (S * sp.log(Y) ** 20, 8, mpmath.exp(20)),
        (Y**10 * sp.exp(-Y), 4, 16),
        (Y**10 * sp.exp(-Y), 3, None),
        (sp.exp(20 * Y - Y**2), 4, 16),
        (sp.exp(20 * Y - Y**2), 3, None),
        (sp.exp(-Y) * Y**-9, 2, 4),
        (sp.log(sp.log(Y)) ** 3 / sp.log(Y), 32, 2**32),
        (sp.log(sp.log(Y)) ** 3 / sp.log(Y), 28, None),
        (sp.exp(3 * Y) / Y**Y, 5, 32),
        (sp.exp(3 * Y) / Y**Y, 2, None),
        (Y / sp.log(Y), 9, None),
        (Y * sp.log(Y), 9, None),
    ],
    ids=str,
)
def test_the_supremum_of_a_monomial(expr, depth, peak):
    if peak is None:
        with pytest.raises(NoGerm):
            ratio_range(monomial_of(expr), ONE, depth)
    else:
        ball, largest = ratio_range(monomial_of(expr), ONE, depth), arb(str(true_value(expr, peak)))
        assert is_about(ball / largest, 0, 1)


@pytest.mark.parametrize("depth", [9, 200, 2**17])
def test_a_double_exponential_is_bounded_at_any_depth(depth):
    assert germ_at(1 + Y**Y * sp.exp(-sp.exp(Y)), depth).ball.rad() < 1e-30


def test_arithmetic_keeps_what_it_cuts_off():
    line = add([single(), single(monomial=power_of_s(sp.S.One))], 2)
    assert is_about(add([line, line], 1).tails(2)[0], 2, 5 / 2)
    assert is_about(multiply(line, line, 1).tails(2)[0], 1, 25 / 16)
    assert is_about(multiply(line, line, 2).tails(2)[1], 2, 9 / 4)
    inverse = compose(1 / Z, line, 2)  # 1 - s + s²/(1 + ξ)³
    assert [c for _, c in inverse.terms] == [1, -1] and is_about(inverse.tails(2)[2], 0.512, 1, 0.02)
    guarded = provided(line, add([single(), single(sp.Integer(-6), power_of_s(sp.S.One))], 2))
    assert is_about(guarded.tails(3)[0], 1, 9 / 8)
    with pytest.raises(NoGerm):
        guarded.tails(2)


def test_a_value_that_sympy_gets_wrong_is_not_taken(monkeypatch):
    monkeypatch.setattr(sp.erfi, "fdiff", lambda self, argindex=1: sp.Integer(5))
    assert exact_limit((sp.erfi(R(3, 11) + S) - sp.erfi(R(3, 11))) / S) is None


def normal_form(p, potential, end, inward):
    p, potential = (near(sp.sympify(f), sp.sympify(end), inward) for f in (p, potential))
    k = S * p.diff(S) / (2 * p) - R(1, 2)
    return S**2 * (potential - R(7, 3)) / p + k**2 + S * k.diff(S)


@pytest.mark.parametrize(
    ("p", "potential", "limit", "power"),
    [
        (1, (2 + x**ROOT2) / x**2, R(9, 4), ROOT2),
        (1, sp.cos(x**ROOT2) / x**2, R(5, 4), 2),
        (1, sp.besselk(1, x) / x, R(5, 4), 2),
        (1, x * sp.bessely(2, x), R(1, 4), 1),
        (1, sp.besselk(0, x), R(1, 4), 2),
        (1, sp.log(x) / sp.sin(x), R(1, 4), 1),
        (x * (2 + x**ROOT2), 0, 0, 1),
        (x * (1 + x * sp.log(x) ** 2), 0, 0, 1),
        (x**ROOT2 * (1 - x) ** ROOT3, 0, (ROOT2 - 1) ** 2 / 4, 2 - ROOT2),
        ((x * (2 - x)) ** ROOT3, sp.log(x * (2 - x)), (ROOT3 - 1) ** 2 / 4, 2 - ROOT3),
        (1 / (1 + 3 * x**2 / 2), -(2 + 3 * x**2) / (x + x**3 / 2), R(1, 4), 1),
    ],
    ids=str,
)
def test_the_normal_form_of_an_end_settles_like_a_power(p, potential, limit, power):
    mirrored = (sp.expand_mul(sp.sympify(f).subs(x, 1 - x)) for f in (p, potential))
    for b0 in (normal_form(p, potential, 0, 1), normal_form(*mirrored, 1, -1)):
        assert sp.expand(exact_limit(b0) - limit) == 0
        rest = b0 - exact_limit(b0)
        assert_in_germ(rest, next(germs(rest)))
        deep = germ_at(rest, 2**17)
        assert deep.power == power and deep.ball.rel_accuracy_bits() > 10


def liouville_term(p):
    k = p.diff(S) * -(S**2) / (2 * p)
    return k**2 - S**2 * k.diff(S)


LEADING = [
    (Y**Y, 1, Y**Y),
    (-9 * (sp.log(1 + Y) - sp.log(Y)), -9, S),
    (-9 * sp.exp(Y**2) * sp.erfc(Y), -9 / sp.sqrt(sp.pi), S),
    (1 - Y / sp.sqrt(1 + Y**2), R(1, 2), S**2),
    (Y**2 - sp.exp(-(Y**2)) * sp.besselj(2, Y), 1, Y**2),
    (1 - sp.tanh(Y), 2, sp.exp(-2 * Y)),
    (sp.coth(Y) - 1, 2, sp.exp(-2 * Y)),
    (Y**2 * sp.sech(Y) ** 2, 4, Y**2 * sp.exp(-2 * Y)),
    (sp.cosh(Y) - sp.sinh(Y), 1, sp.exp(-Y)),
    ((1 + S) ** Y - sp.E, -sp.E / 2, S),
    (sp.asinh(Y) - sp.log(2 * Y), R(1, 4), S**2),
    (sp.gamma(Y + R(1, 2)) / sp.gamma(Y) - sp.sqrt(Y), R(-1, 8), sp.sqrt(S)),
    (liouville_term(sp.cosh(Y) ** -2) - 1, -8, sp.exp(-2 * Y)),
    (liouville_term(sp.exp(-(Y**2)) * (2 + sp.sin(Y))), 1, Y**2),
    (liouville_term(sp.exp(-((1 + Y) ** R(3, 2)))), R(9, 16), Y),
    (sp.sin(sp.tan(S)) - sp.tan(sp.sin(S)), R(-1, 30), S**7),
    (sp.exp((1 + Y) ** 3), sp.E, sp.exp(Y**3 + 3 * Y**2 + 3 * Y)),
    (sp.atanh(1 - S), R(1, 2), sp.log(Y)),
    (sp.besselj(30, S), 1 / (2**30 * sp.factorial(30)), S**30),
    (sp.sqrt(2 + S) - ROOT2 + R(1, 10**60), R(1, 10**60), sp.S.One),
]


@pytest.mark.parametrize(("expr", "factor", "shape"), LEADING, ids=lambda value: str(value)[:40])
def test_the_leading_term_is_exact(expr, factor, shape):
    assert sp.expand(exact_limit(expr / shape) - factor) == 0
    assert_in_germ(expr, next(germs(expr)))
    deep = germ_at(expr, 1000)
    assert deep.monomial == monomial_of(shape) and deep.ball.rel_accuracy_bits() > 5 and deep.sign == sp.sign(factor)


BESSELS = (sp.besselj, sp.bessely, sp.besseli, sp.besselk)
AIRY = (sp.airyai, sp.airybi, sp.airyaiprime, sp.airybiprime)
AT_INFINITY = [f(side * Y, evaluate=False) for f in (*AIRY, sp.erf, sp.erfc, sp.erfi) for side in (1, -1)]
AT_INFINITY += [f(side * Y, evaluate=False) for f in (sp.tanh, sp.sech, sp.atan, sp.asinh) for side in (1, -1)]
AT_INFINITY += [f(order, Y) for f in BESSELS for order in (0, R(-1, 3), R(5, 2), 7)] + [sp.gamma(Y), sp.acosh(Y)]
AT_INFINITY += [f(3, -Y, evaluate=False) for f in (sp.besselj, sp.besseli)]
AT_INFINITY += [ReducedBessel(sign, ROOT2, -Y) for sign in (1, -1)]
AT_ZERO = [f(order, S, evaluate=False) for f in BESSELS for order in (0, 1, 2, R(1, 3), -ROOT2)]
AT_ZERO += [f(-3, S, evaluate=False) for f in (sp.bessely, sp.besselk)]


def assert_between_extremes(call, form, y, width):
    """The form is monotone in each share, so it takes its extremes at the corners."""
    shares = sorted(form.atoms(asymptotics.Share), key=lambda share: share.dummy_index)
    function = in_mpmath(form, *shares)
    corners = [[(k >> j) & 1 for j in range(len(shares))] for k in range(2 ** len(shares))]
    values = [mpmath.re(function(1 / mpmath.mpf(y), *corner)) for corner in corners]
    truth = mpmath.re(true_value(call, y))
    assert min(values) - abs(truth) * 1e-60 <= truth <= max(values) + abs(truth) * 1e-60
    assert max(values) - min(values) <= width * abs(truth)


@pytest.mark.parametrize("call", AT_INFINITY, ids=str)
def test_forms_at_infinity(call):
    side = int(call.args[-1] / Y)
    for count, y, width in [(1, 2, mpmath.inf), (2, 5, mpmath.inf), (3, 300, 1e-3)]:
        assert_between_extremes(call, asymptotics.at_infinity(call, side, count), y, width)
    assert_in_germ(call, next(germs(call)))


@pytest.mark.parametrize("call", AT_ZERO, ids=str)
def test_bessel_functions_at_zero(call):
    for count, y, width in [(1, R(1, 5), mpmath.inf), (1, 2, mpmath.inf), (3, 50, 1e-8)]:
        assert_between_extremes(call, asymptotics.bessel_at_zero(call.func, *call.args, count), float(y), width)
    assert_in_germ(call, next(germs(call)))


OTHERS = [sp.tan(sp.pi / 2 - S), sp.gamma(S - 2), sp.acosh(1 + S), sp.asin(S - 1), sp.acos(1 - S), sp.atanh(S - 1)]
OTHERS += [
    sp.exp(-Y * (2 + sp.sin(Y))),
    sp.exp(-Y * (2 + sp.sin(Y) + sp.I)),
    sp.exp((2 * sp.I - 1) * Y),
    S ** (1 + sp.I),
]
OTHERS += [
    sp.exp(-((1 + Y) ** 18)),
    sp.tanh(3 * sp.sin(Y) + S),
    sp.sqrt(2 + sp.sin(Y) + S * sp.cos(Y)),
    sp.gamma(1 + S),
]
OTHERS += [sp.Abs(sp.sin(S) - 1), sp.log(sp.cosh(Y)), S**S, sp.tanh(Y + sp.I), sp.sqrt(sp.I * S - 1 + sp.I)]


@pytest.mark.parametrize("expr", OTHERS, ids=str)
def test_germs_hold_their_formula(expr):
    assert_in_germ(expr, next(germs(expr)), (0, 0.1, 0.25, 0.3, 1, 2.5))


TRENDS = [
    (sp.log(S) / S, 1),
    (S ** -sp.sqrt(2) + 1 / sp.sin(S), 1),
    (sp.sqrt(S) * sp.log(S) ** 3, -1),
    (1 / sp.log(S), -1),
    (S**S, 0),
    (sp.sin(S ** sp.sqrt(2)) / S, -1),
    (sp.exp(2 / S) - 5 * sp.exp(1 / S) / S**2, 1),
    (sp.exp(1 / S) / (1 + sp.exp(1 / S)), 0),
    (1 / S**2 + 10 * sp.sin(1 / S) / S, 1),
    (sp.sech(1 / S) ** 2, -1),
    (sp.tanh(1 / S) + sp.erf(1 / S) - sp.atan(1 / S), 0),
    (sp.log(sp.cosh(1 / S)), 1),
    (sp.asinh(1 / S), 1),
    (S * sp.besselk(0, S) + S**2 * sp.bessely(1, S), -1),
    (sp.besselj(0, 1 / S), -1),
    (S**2 * sp.besselk(2, S) + sp.besselk(3, 1 / S), 0),
    (sp.airyai(1 / S) + sp.airyaiprime(1 / S) + sp.airyai(-1 / S), -1),
    (sp.cosh(1 / S) - sp.sinh(1 / S) / 2, 1),
]


@pytest.mark.parametrize(("expr", "trend"), TRENDS, ids=str)
def test_trends(expr, trend):
    assert germ_at(expr, 40).trend == trend
    assert_in_germ(expr, next(germs(expr)), (0, 0.7, 3))


def test_the_bound_of_an_exponential_with_a_varying_rate_is_near_its_peak():
    """At the rate 1, Y^4 e^-Y peaks at Y = 4."""
    for phase in (0, sp.I):
        germ = germ_at(sp.exp(-Y * (2 + sp.sin(Y) + phase)), 2)
        assert germ.power == 4 and germ.ball.contains(256 * acb(-4, 4 if phase else 0).exp()) and abs(germ.ball) < 35


def test_a_bounded_factor_keeps_its_sign():
    stiffness = (1 + R(7, 10) * sp.sin(Y)) ** 2
    for form in (stiffness, sp.expand(stiffness)):
        assert is_about(germ_at(form, 2).values(), 0.09, 2.89, 1e-4)
        assert is_about(germ_at(1 / form, 2).values(), 1 / 2.89, 1 / 0.09, 1e-3)
    assert exact_limit(stiffness) is None and exact_limit(S * stiffness) == 0


NO_GERM = [1 / sp.sin(Y), sp.tan(Y), sp.log(S - 1), sp.sqrt(-S, evaluate=False), sp.gamma(-Y), sp.exp(Y * sp.sin(Y))]
NO_GERM += [
    sp.erfi(Y + sp.I * Y),
    sp.erf(sp.I * Y + 1),
    sp.acosh(-Y),
    sp.besselk(0, -Y),
    sp.besselk(0, -S),
    sp.asin(2 + S),
]
NO_GERM += [sp.tanh(Y * sp.sin(Y)), sp.besselk(0, sp.I * S + S), sp.besselj(R(1, 3), -Y, evaluate=False), sp.zoo + S]
NO_GERM += [sp.sqrt(sp.I * S * sp.sin(Y) - 1), sp.sin(Y * sp.log(S - 1)), sp.besselk(300, Y), sp.besselk(300, S)]
NO_GERM += [sp.asin(1 + 2 * S), sp.acos(-1 - S), sp.acosh(1 - S), sp.besselj(R(1, 2), -S, evaluate=False)]


@pytest.mark.parametrize("expr", NO_GERM, ids=str)
def test_what_has_no_germ(expr):
    assert list(germs(expr)) == [] and exact_limit(expr) is None and not limit_at_end(expr).is_finite()


@pytest.mark.parametrize("expr", [sp.log(S - 1), sp.exp(Y * sp.sin(Y)), sp.tanh(Y * sp.sin(Y))], ids=str)
def test_what_fails_at_every_depth_has_no_expansion(expr):
    assert list(expansions(expr)) == []


def test_a_branch_point_is_only_rewritten_where_it_lies():
    assert asymptotics.through_singularity(sp.asin(2 + S), sp.Integer(2)) is None
    assert asymptotics.through_singularity(sp.erf(1 + S), sp.S.One) is None


def test_a_complex_rate_is_not_taken_for_a_real_one():
    germ = germ_at(sp.exp(sp.Pow(-1, R(1, 3)) * Y), 9)
    assert germ.monomial == germ_at(sp.exp(Y / 2), 9).monomial and germ.ball.contains(-1) and germ.ball.contains(1j)


@pytest.mark.parametrize(
    "expr",
    [
        1 / (1 - 20 * S),
        sp.sqrt(1 - 20 * S),
        sp.sin(Y / (1 - 20 * S)),
        (sp.cosh(Y) - sp.sinh(Y) - sp.exp(-Y)) * sp.log(1 - 20 * S),
        sp.atan(Y - 20),
        sp.erfi(Y / 10),
        sp.exp((20 - Y) * (2 + sp.sin(Y))),
    ],
    ids=str,
)
def test_no_germ_reaches_past_a_pole_a_cut_or_the_range_of_a_form(expr):
    assert germ_at(expr, 4) is None and germ_at(expr, 9) is not None


def test_no_germ_is_shallower_than_a_quarter():
    assert germ_at(sp.log(sp.log(Y)), 1) is None


def test_an_unknown_function_is_named():
    with pytest.raises(ProblemError, match="zeta"):
        germ_at(sp.zeta(Y), 5)


def test_limits():
    assert exact_limit(Y) is None and exact_limit(sp.log(S)) is None and exact_limit(1 / sp.log(S)) == 0
    assert exact_limit(Y**2 * (sp.sin(S) ** 2 + sp.cos(S) ** 2 - 1) + 3) == 3
    assert is_about(limit_at_end(2 + sp.sin(Y)), 1, 3) and not limit_at_end(Y).is_finite()
    with precision(500):
        assert abs(limit_at_end(sp.sin(sp.pi * S) / S) - arb.pi()) < 1e-140


def test_arithmetic_of_germs():
    large, small, zero = germ_at(Y + 1, 3), germ_at(S - 2, 2), germ_at(sp.S.Zero, 2)
    assert is_about((large + small).ball, 1 / 2, 9 / 8) and (large + small).depth == (small * large).depth == 3
    assert is_about((large * small).ball, -9 / 4, -7 / 4) and (large * small).power == -1
    assert (zero + germ_at(S, 2)).sign == 1 and zero.values(sp.S.One) == 0
    assert is_about(small.scaled(span(1, 2)).ball, -4, -7 / 4) and is_about(large.values(sp.Integer(-2)), 0, 9 / 64)
    assert germ_at(sp.exp(-Y), 2).power is None and germ_at(sp.I * S + S, 2).ball == acb(1, 1)
    for attempt in (large.values, lambda: Germ(ONE, acb(arb("nan")), 2)):
        with pytest.raises(NoGerm):
            attempt()


def random_formula(rng, levels):
    if not levels:
        return rng.choice([S, Y, S**ROOT2, sp.log(S), 1 + S, sp.sqrt(Y), sp.sin(Y), R(rng.randint(1, 9), 4)])
    first, second = random_formula(rng, levels - 1), random_formula(rng, rng.randrange(levels))
    tame = first if levels < 3 else S * rng.randint(1, 3)  # mpmath is slow on towers
    calls = [sp.exp, sp.sin, sp.cos, sp.tanh, sp.atan, sp.erfc, sp.asinh, sp.cosh, lambda z: sp.besselj(1, z)]
    choices = [lambda: first + second, lambda: first - second, lambda: first * second, lambda: first / second]
    choices += [
        lambda: rng.choice(calls)(tame) + second,
        lambda: sp.log(1 + first**2),
        lambda: (2 + first**2) ** -ROOT3,
    ]
    return rng.choice(choices)()


def test_random_formulas_lie_in_their_germs():
    rng, checked = random.Random(12), 0
    for _ in range(60):
        expr = with_reduced_bessel(random_formula(rng, 3))
        limit = exact_limit(expr)
        for formula in (expr, expr - (limit or 0)):
            germ = next(germs(formula), None)
            if germ and germ.depth <= 4:
                assert_in_germ(formula, germ, (0, rng.random(), 1 + rng.random()))
                checked += 1
    assert checked > 70


def test_longer_expansions_hold_their_rest():
    expr = sp.exp(S**ROOT2) / (1 + S * sp.log(S)) + sp.besselk(1, S)
    for expansion, _ in zip(expansions(expr), range(3), strict=False):
        for y in (64, 100, 10**4):
            rest = true_value(expr, y) - sum(true_value(c) * size(m, y) for m, c in expansion.terms)
            assert holds(expansion.tails(6)[-1], rest / size(expansion.monomials[-1], y))
