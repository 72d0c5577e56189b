"""Each bound of the second checker alone, where it is so coarse that it decides the result."""

import pytest
from flint import arb, fmpq

from spps_mp.balls.precision import precision
from spps_mp.referee import ends, germs, series, shooting, verdicts
from spps_mp.referee.equation import read_equation, value
from spps_mp.referee.formulas import Names, NotCovered, number
from spps_mp.referee.germs import CONSTANT, ShortGerm, ball, order


@pytest.fixture(autouse=True)
def bits():
    with precision(200):
        yield


def read(text, variable=None, **parameters):
    return Names(parameters, variable).read(text, False)


def equation(level=0, **fields):
    return read_equation({"interval": ["0", "9"]} | fields)._replace(level=number(level))


def span(a, b):
    return arb(a).union(arb(b))


def near_zero(text, reach=0.25):
    return germs.germ(read(text), ShortGerm([(order(1), 1)], arb(reach)))


def far_out(text, reach=0.25):
    return germs.germ(read(text), ShortGerm([(order(-1), 1)], arb(reach)))


HALF = arb(0.5)


@pytest.mark.parametrize(
    ("text", "exact"),
    [
        ("-x^2 + 2^-1*3 - 2**3**2/512 + x^-2", 4.25),
        ("2x (1 - x) + x^2 x + 1/4*x x + 1.5e1 − .5", 15.1875),
        ("|x - 1| + Max(x, 0, -1) + 4 Min(x, 1) + sign(-x) + Heaviside(x) + floor(3x) + ceiling(3x)", 6),
        ("(0 < x <= 1) + 2*((x > 1) | (x > 0)) + 4*(x > 0 and x > 1) + 8 Not(x > 1) + 16 (1 <= 1) + 32 (1 < 1)", 27),
        ("Piecewise((log(-x), x < 0), (7, Or(x > 2, x < 1)), (9, True))", 7),
        ("cbrt(16x) + log2(x) + log10(200x) + ln(E) + e^0 + 4^x + (-x)^3 + (-x)^-1", 4.875),
        *[(f"{f}(x)", getattr(arb, f)) for f in ("tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth", "sech")],
        *[(f"{f.title()}(x)", getattr(arb, f)) for f in ("csch", "asin", "acos", "atan", "asinh", "atanh", "sqrt")],
        ("zeta(1 - zeta) + 10^2 zeta + pi(0)", 50.25),
        ("x(1 + 1)", 1),
        ("acosh(x + 1)", lambda x: (x + 1).acosh()),
    ],
)
def test_formulas_have_their_values(text, exact):
    found = series.enclose(read(text), HALF)
    assert abs(found - (exact(HALF) if callable(exact) else exact)) < 1e-50


@pytest.mark.parametrize(
    "text",
    [
        *["1/2 x", "e^2x", "2^x x", "x^2^2 x", "2^-1 x", "sin x", "x +", "(x", "x)", "1 2", "x y", "w", "I", "x²"],
        *["x | x", "not(x < 1)", "Piecewise((1, x < 1))", "Piecewise((1, x), (0, True))", "log(x, 2)", "erf(x)"],
        *["zeta(2)", "r(2)", "or(x < 1)", "10^2x", "10^2π"],
        *["a(x)", "a(x) + a", "2j", "(10^1000)^7", "sinh(" * 14 + "x" + ")" * 14],
    ],
)
def test_unclear_or_unknown_formulas_are_not_read(text):
    with pytest.raises(NotCovered):
        read(text, a="1", j="1")


def test_names_hide_constants_and_functions():
    assert series.enclose(read("E*sin*3", "sin", E="2"), HALF) == 3
    for name in ("sin", "erf"):
        with pytest.raises(NotCovered):
            read(f"{name}(1 - {name})", name)
    for attempt in (lambda: read("1", inf="1"), lambda: read("1", β="1"), lambda: Names({}, "e").read("e")):
        with pytest.raises(NotCovered):
            attempt()


@pytest.mark.parametrize(
    ("text", "x"),
    [("0*sqrt(x)", -1), ("log(x)", -1), ("1/x", 0), ("1/x", span(-1, 1)), ("atan(exp(exp(exp(x))))", 1000)],
)
def test_formulas_must_be_real_and_finite(text, x):
    with pytest.raises(NotCovered):
        series.taylor(read(text), arb(x), arb(1), 3)


def test_a_series_must_be_finite():
    with pytest.raises(NotCovered):
        series.enclose(read("exp(exp(x))"), arb(1000))


def test_a_jump_has_a_range_but_no_series():
    for text in ("Heaviside(x)", "floor(x + 1)"):
        assert series.enclose(read(text), span(-0.1, 0.1)).contains(span(0.001, 0.999))
        with pytest.raises(series.Kink):
            series.taylor(read(text), span(-0.1, 0.1), arb(1), 2)


def test_hypotheses_inside_and_at_an_end():
    assert equation(r0="(x - 1)^2*(x > 1)").ranges(span(0.5, 1.5))[0] == 1
    for fields in [{"p": "x - 1"}, {"r0": "x - 1"}, {"r0": "(x - 1)^3"}, {"r0": "sin(4x)"}, {"r0": "0", "q": "-1"}]:
        with pytest.raises(NotCovered):
            equation(**fields).ranges(span(0.5, 1.5))
    for fields in [{"p": "-x"}, {"r0": "-x"}, {"r0": "0", "q": "-1"}, {"r0": "0", "left": "neumann"}]:
        with pytest.raises(NotCovered):
            ends.germs(equation(**fields), equation(**fields).ends[0], arb(0.25))


@pytest.mark.parametrize(
    ("make", "text"),
    [
        *[(near_zero, text) for text in ("exp(x)", "1/(1 - x)", "sqrt(x + x^2)", "cos(pi/2 - x)/x", "sin(1 + x)")],
        *[(near_zero, text) for text in ("log(2x + x^2)", "log(2 + x)", "(1 + x)^9", "atan(1/x)", "floor(1/2 + x)")],
        *[(near_zero, text) for text in ("exp(-1/x^2)", "|x - 1|", "1/(pi + x)", "1/(sqrt(2) + x)", "floor(x)")],
        *[(far_out, text) for text in ("cosh(x)", "log(cosh(x))", "exp(-pi*x)", "x sin(x)", "atan(-x)", "floor(x)")],
    ],
)
def test_germs_hold_the_function(make, text):
    found = make(text)
    for s in (arb(0.249), arb(0.11), arb(0.0101)):
        total = sum(ball(c) * (k * s.log() - g / s).exp() for (g, k), c in found.terms)
        exact = series.enclose(read(text), s if make is near_zero else 1 / s)
        assert total.overlaps(exact) and total.rad() < 4 * abs(exact) + 1 / s


def test_germs_cancel_exactly_and_fold_to_their_range():
    assert near_zero("cos(pi/2 - x)").lead == near_zero("1/9 - (1/3 - x)^2").lead == order(1)
    assert near_zero("1 + 4x").over(CONSTANT).contains(span(1.001, 1.999))
    assert near_zero("-1 + 2x").integral_bound() >= 3 / 16 and near_zero("1/sqrt(x)").integral_bound().overlaps(arb(1))
    assert near_zero("log(x)", 1000).over(order(fmpq(-1, 8))).contains(arb(999).log() * arb(999).root(8))


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: near_zero("1/x").over(CONSTANT),
        lambda: near_zero("exp(1/x)*x^9").over(CONSTANT),
        lambda: near_zero("exp(-1/x)/x^9").over(CONSTANT),
        *[lambda text=text: near_zero(text) for text in ("1/(1 - 9x)", "1/(x - x)", "sqrt(-x)", "|x - 1/8|")],
        *[lambda text=text: near_zero(text) for text in ("exp(1/x^2)", "exp(-1/(99x^2))", "sin(1/x)", "floor(1/x)")],
        lambda: near_zero("1/x").integral_bound(),
    ],
)
def test_germs_refuse(attempt):
    with pytest.raises(NotCovered):
        attempt()


@pytest.mark.parametrize(
    ("b", "slope", "exact"),
    [("1", 0, lambda s: s.tanh()), ("-1", 0, lambda s: -s.tan()), ("0", -1, lambda s: 1 / (s - 1))],
)
def test_a_condition_is_carried_off_its_end(b, slope, exact):
    m = ends.robin_bounds(near_zero("1", 1 / 16), near_zero(b, 1 / 16), arb(slope), arb(0))
    assert m.contains(exact(arb(1 / 16))) and m.rad() < 0.13


@pytest.mark.parametrize(("b", "slope"), [("-40", 0), ("0", -1), ("-5", -1)])
def test_a_condition_is_not_carried_past_a_bound(b, slope):
    with pytest.raises(NotCovered):
        ends.robin_bounds(near_zero("1"), near_zero(b), arb(slope), arb(0))


@pytest.mark.parametrize(
    ("p", "b", "exact"),
    [
        ("1", "-1", lambda s: s.cot()),
        ("1", "1", lambda s: s.coth()),
        ("x", "-x", lambda s: -s * s.bessel_j(1) / s.bessel_j(0)),
        ("1", "-1/(4x^2) + 1", lambda s: 0.5 / s + s.bessel_i(1) / s.bessel_i(0)),
        ("1", "-16", lambda s: 4 * (4 * s).cot()),
    ],
)
def test_the_principal_solution_is_enclosed(p, b, exact):
    low, high, _ = ends.principal_bounds(near_zero(p), near_zero(b))
    assert low < exact(arb(0.25)) < high < low + abs(value(read(b.replace("x", "1"))))


def test_both_bounds_on_the_principal_solution_are_checked(monkeypatch):
    low, high, _ = ends.principal_bounds(near_zero("1"), near_zero("1 - 8x"))
    assert low < 3.95 and high > 3.97  # m = 1/s + s/3 - 2s² + ...
    monkeypatch.setattr(ends, "is_above_principal", lambda *_: False)
    with pytest.raises(NotCovered):
        ends.principal_bounds(near_zero("1"), near_zero("1"))


def test_the_shots_meet_inside():
    assert verdicts._middle(equation(1, interval=["5", "oo"])) > 5
    assert verdicts._middle(equation(1, interval=["-oo", "-5"])) < -5


def test_other_solutions_are_no_bounds():
    one, b = near_zero("1"), near_zero("2/x^2")  # solved by x² and 1/x
    assert [ends.is_below_principal(one, b, near_zero(f"{w}/x")) for w in (-2, 1, 3)] == [False, True, False]
    assert [ends.is_above_principal(one, b, near_zero(f"{w}/x")) for w in (-2, 1, 3)] == [False, False, True]
    with pytest.raises(NotCovered):  # u has a zero within the reach
        ends.principal_bounds(one, near_zero("-200"))


def test_a_start_holds_the_solution():
    problem = equation(-1, left="neumann")
    found = ends.start(problem, problem.ends[0], arb(1), arb(0.01))
    assert found.low < found.x.tanh() < found.high < found.low + 0.1
    found = ends.start(equation(left="neumann"), problem.ends[0], arb(1), arb(0.01))
    assert found.low <= 0 <= found.high < 0.1


def test_a_barrier_must_reach_the_end():
    def is_barrier(near=None, x=8, **fields):
        problem = equation(**fields)
        return ends.is_barrier(problem, problem.ends[0], arb(x), near)

    assert is_barrier(q="1") and is_barrier(q="(x - 3)^2 + 1", interval=["-oo", "9"])
    assert not is_barrier(q="(x - 3)^2 - 1/100") and not is_barrier(q="1", left=["1", "1"])
    assert not is_barrier(q="-x", interval=["-oo", "9"]) and not is_barrier(x=span(4, 8), q="5 - x")
    assert not is_barrier(ends.Departure(arb(1), arb(0), None), q="1 - 2*(|x - 3| < 1/1000)", left="neumann")
    starts = [ends.Departure(arb(x), arb(low), None) for x, low in [(1, 0), (1, -1), (8.5, 0)]]
    assert [is_barrier(near, q="1", left="neumann") for near in starts] == [True, False, False]


@pytest.mark.parametrize("degree", [0, 1, 3, 12])
@pytest.mark.parametrize(
    ("fields", "u", "w"),
    [
        ({"q": "4"}, lambda x: (2 * x - 2).cosh(), lambda x: 2 * (2 * x - 2).sinh()),
        ({"q": "4"}, lambda x: (2 * x - 2).sinh(), lambda x: 2 * (2 * x - 2).cosh()),
        ({"q": "4x^2 + 2"}, lambda x: (x * x - 1).exp(), lambda x: 2 * x * (x * x - 1).exp()),
        ({"p": "x^-3"}, lambda x: (x**4 - 1) / 4, lambda x: arb(1)),
    ],
)
def test_a_step_holds_the_solution(fields, u, w, degree):
    for h in (arb(0.125), arb(-0.125)):
        end = shooting.step(equation(**fields), arb(1), h, u(arb(1)), w(arb(1)) * h.sgn(), degree)
        assert end.u.contains(u(1 + h)) and end.w.contains(w(1 + h) * h.sgn())
        assert end.u.rad() + end.w.rad() < 10 * 0.5**degree


def test_a_step_bounds_its_coefficients_and_holds_at_most_one_zero():
    end = shooting.step(equation(p="3 - x", q="x"), arb(1), arb(1), arb(1), arb(0), 2)
    assert end.a >= 1 and end.b >= 2
    with pytest.raises(NotCovered):
        shooting.step(equation(1), arb(1), arb(6.3), arb(0), arb(1), 40)


def test_shots_round_to_their_own_side():
    start = ends.Departure(arb(0), arb(0), arb(0))
    (n, low), (k, high) = (shooting.shoot(equation(1), start, arb(7), 1, is_high, 8) for is_high in (False, True))
    assert n == k == 2 and low < -arb(7).tan() < high < low + 0.2
    with pytest.raises(NotCovered, match="in order"):
        shooting.shoot(equation(1), start, arb(-1), 1, True, 8)
