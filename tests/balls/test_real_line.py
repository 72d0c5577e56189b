"""Signs, irregular points and breakpoints on real intervals of any length."""

import pytest
import sympy as sp
from flint import acb, arb, fmpq

from spps_mp.balls import real_line
from spps_mp.balls.build import build
from spps_mp.balls.constants import constant_ball, real_ball
from spps_mp.balls.germs import exact_limit, germ_at
from spps_mp.balls.laurent import S, laurent_forms, near
from spps_mp.balls.precision import precision
from spps_mp.balls.real_line import MAX_SPECIAL_POINTS, Undecided, irregular_points, signs
from spps_mp.balls.roots import IsolatedRoot
from spps_mp.balls.rulers import Ruler
from spps_mp.balls.switches import smooth_parts
from spps_mp.errors import ProblemError

x = sp.Symbol("x", real=True)
R, oo, pi = sp.Rational, sp.oo, sp.pi
THIRD, HUGE, TINY = R(1, 3), sp.Integer(10**100), R(1, 10**100)
LINE = (-oo, oo)


def short(value):
    return str(value)[:30]


def parts(formula, *interval):
    return [(a, b, f) for a, b, (f,) in smooth_parts((formula,), *map(sp.sympify, interval))]


@pytest.mark.parametrize(
    ("expr", "interval", "zeros", "pattern"),
    [
        (sp.sin(x), (0, 7), [pi, 2 * pi], [1, -1, 1]),
        (x**2 - 2, LINE, [-sp.sqrt(2), sp.sqrt(2)], [1, -1, 1]),
        (1 - sp.cos(x), (-1, 2), [0], [1, 1]),
        (sp.log(x), (0, oo), [1], [-1, 1]),
        (1 / (x - THIRD), (0, 1), [THIRD], [-1, 1]),
        ((x - THIRD) ** 2 - R(1, 10**20), (0, 1), [THIRD - R(1, 10**10), THIRD + R(1, 10**10)], [1, -1, 1]),
        (1 - 3 * x, LINE, [THIRD], [1, -1]),
        (1 - 3 * x, (THIRD, 1), [], [-1]),
        (1 - 3 * x, (0, THIRD), [], [1]),
        (sp.S.NegativeOne, (0, 1), [], [-1]),
        ((1 + R(7, 10) * sp.sin(x)) ** 2, LINE, [], [1]),
        ((1 + R(7, 10) * sp.sin(x)) ** 2, (0, HUGE), [], [1]),
        (1 - sp.tanh(x), (-HUGE, HUGE), [], [1]),
        (4 * x**2, (-(10**18), 10**18), [0], [1, 1]),
        (x**2 - 25, (-HUGE, HUGE), [-5, 5], [1, -1, 1]),
        (x**2 - 25, (-HUGE, -6), [], [1]),
        (x**2 - 25, (6, oo), [], [1]),
        (x**2 - 10**10, (0, 10**5 - 1), [], [-1]),
        (x**2 - HUGE**2, (0, 2 * HUGE), [HUGE], [-1, 1]),
        (sp.log(x), (0, HUGE), [1], [-1, 1]),
        (sp.sqrt(x) - 1, (HUGE, oo), [], [1]),
        (x * (x - R(1, 100)), (0, 1), [R(1, 100)], [-1, 1]),
        (1 - sp.cos(x), (-TINY, TINY), [0], [1, 1]),
        (x**2 - TINY, (-1, 1), [-sp.sqrt(TINY), sp.sqrt(TINY)], [1, -1, 1]),
        ((x - 1) * (x - 1 - TINY), (1, 1 + 3 * TINY), None, [-1, 1]),
        (sp.sin(HUGE * (x - 1)), (1, 1 + 7 * TINY), None, [1, -1, 1]),
        (x * (x - pi) + sp.sin(x) ** 2 / 9, (-1, pi), [0], [1, -1]),
    ],
    ids=short,
)
def test_signs(expr, interval, zeros, pattern):
    stretches = signs(expr, *map(sp.sympify, interval))
    assert zeros is None or [stretch.end for stretch in stretches[:-1]] == zeros
    assert [stretch.sign for stretch in stretches] == pattern
    assert [s.start for s in stretches] + [interval[1]] == [interval[0]] + [s.end for s in stretches]


@pytest.mark.parametrize(
    ("expr", "interval"),
    [
        (sp.sin(x), (0, oo)),
        (sp.sin(1 / x), (0, 1)),
        (sp.sqrt(x) + 1, (-1, 1)),
        ((x - sp.cos(x)) ** 2, (0, 1)),
        (sp.sin(x) ** 2 + sp.cos(x) ** 2 - 1, (0, 1)),
    ],
    ids=short,
)
def test_undecided_signs(expr, interval):
    with pytest.raises(Undecided):
        signs(expr, *map(sp.sympify, interval))


@pytest.mark.parametrize("expr", [sp.sin(x), sp.sin(x) ** 2], ids=str)
def test_the_number_of_zeros_is_limited(expr, monkeypatch):
    monkeypatch.setattr(real_line, "MAX_SPECIAL_POINTS", 3)
    assert len(signs(expr, sp.S.One, sp.Integer(10))) == 4
    with pytest.raises(Undecided):
        signs(expr, sp.S.One, sp.Integer(17))


def test_an_unfinished_cover_proves_nothing(monkeypatch):
    monkeypatch.setattr(real_line, "_MAX_BOXES", 3)
    with pytest.raises(Undecided):
        signs(sp.cos(x) + sp.cos(sp.sqrt(2) * x) + R(19, 10), sp.S.Zero, sp.Integer(100))


def test_a_box_is_settled_only_by_a_sign_or_one_clear_crossing(monkeypatch):
    def settle(expr, a, b, crossings):
        with precision(128):
            return real_line._has_signs(build(expr), crossings, fmpq(a), fmpq(b))

    found = []
    assert not settle(x - 1, 1, 2, found)  # a zero at an end
    assert not settle(sp.exp(x) - 2, 0, 1, found)  # too curved for Newton's method
    assert not settle(x**2 - 2, -2, 2, found) and not settle(1 / x, -1, 1, found)
    assert settle(x**2 + x, 1, 9, found) and found == []
    assert settle(2 * x - 3, 1, 2, found) and found == [(1, 2)]
    monkeypatch.setattr(real_line, "MAX_SPECIAL_POINTS", 1)
    with pytest.raises(Undecided):
        settle(2 * x - 3, 1, 2, found)


def test_boxes_and_germs_leave_no_gap_at_an_end():
    def bounds(expr, start, end):
        with precision(64):
            return real_line._inner_interval(expr, build(expr), Ruler(), start, end, needs_sign=True)

    low, high = bounds(x**2, sp.E, pi)
    with precision(400):
        assert 0 < arb.const_e() - low < 1e-17 and 0 < high - arb.pi() < 1e-17
    with pytest.raises(Undecided):  # the germ ends closer to 1 than the precision can tell
        bounds((x - 1) * (x - 1 - TINY), sp.S.One, sp.Integer(2))


def test_irregular_points():
    assert list(irregular_points(sp.sin(x - pi / 3) / (3 * x - pi), sp.S.Zero, sp.Integer(2))) == [pi / 3]
    assert list(irregular_points(1 / (x**2 - 4) + sp.log(x + 3), sp.Integer(-3), HUGE)) == [-2, 2]
    for expr in (sp.zoo, sp.log(x), sp.tan(x)):
        with pytest.raises(Undecided):
            list(irregular_points(expr, -sp.S.One, oo))


def test_a_breakpoint_without_a_name_is_enclosed_to_any_precision():
    (_, point, first), (_, _, second) = parts(sp.Max(x, sp.cos(x)), 0, 2)
    assert (first, second) == (sp.cos(x), x)
    with precision(2000):
        root = constant_ball(point)
        assert root.rad() < arb(2) ** -1990 and root.overlaps(root.cos())


def test_a_root_is_enclosed_at_low_precision():
    with precision(12):
        ball = IsolatedRoot(x**3 - 2, fmpq(5, 4), fmpq(4, 3)).enclosure()
    with precision(100):
        assert ball.contains(acb(2).root(3)) and ball.rad() < 0.01


def test_a_zero_is_not_named_after_a_number_next_to_it():
    (stretch, _) = signs(sp.sin(x - 1) - R(1, 10**60), sp.S.Zero, sp.Integer(2))
    with precision(400):
        assert abs((real_ball(stretch.end) - 1) * 10**60 - 1) < 1e-30


WINDOW = sp.Piecewise((1, abs(x) < 4), (0, True))


@pytest.mark.parametrize(
    ("formula", "interval", "expected"),
    [
        (abs(1 - x) + sp.sign(x), (-1, 2), [(-1, 0, -x), (0, 1, 2 - x), (1, 2, x)]),
        (sp.Min(x, 1, 3 - x), (0, 3), [(0, 1, x), (1, 2, 1), (2, 3, 3 - x)]),
        (sp.Heaviside(1 - x**2) + abs(x**2 - 1), (0, 2), [(0, 1, 2 - x**2), (1, 2, x**2 - 1)]),
        (sp.Piecewise((1, x <= 0), (2, sp.log(x) >= 0), (3, True)), LINE, [(-oo, 0, 1), (0, 1, 3), (1, oo, 2)]),
        (sp.Piecewise((abs(sp.log(x)), x > 1), (0, True)), LINE, [(-oo, 1, 0), (1, oo, sp.log(x))]),
        (sp.Piecewise((1, sp.Eq(x, 1)), (2, sp.Ne(x, 2) & (x < 3))), (0, 4), [(0, 3, 2), (3, 4, sp.nan)]),
        (sp.Piecewise((1, sp.Max(x, 0) <= 0), (2, True), evaluate=False), LINE, [(-oo, 0, 1), (0, oo, 2)]),
        (sp.Max(sp.sin(x), 0) * WINDOW, (0, oo), [(0, pi, sp.sin(x)), (pi, oo, 0)]),
        (sp.Max(sp.sin(x), 0) * sp.Heaviside(16 - x**2), (0, oo), [(0, pi, sp.sin(x)), (pi, oo, 0)]),
    ],
    ids=short,
)
def test_switches_are_resolved(formula, interval, expected):
    assert parts(formula, *interval) == expected


def test_two_switches_share_a_zero_without_a_name():
    found = parts(sp.Heaviside(sp.cos(x) - x) + abs(2 * x - 2 * sp.cos(x)), 0, 1)
    assert [formula for _, _, formula in found] == [2 * sp.cos(x) - 2 * x + 1, 2 * x - 2 * sp.cos(x)]


def test_cuts_that_are_closer_than_the_precision_keep_their_order():
    formula = sum(2**k * sp.Heaviside(x - THIRD - k * TINY) for k in (2, 0, 1))
    assert [f for _, _, f in parts(formula, 0, 1)] == [0, 1, 3, 7]


def test_sympy_does_not_decide_a_switch_on_a_constant():
    """sympy takes log(1 + 10^-14) for 0."""
    level = sp.log(1 + R(1, 10**14)) * sp.Heaviside(x)
    formula = sp.Max(level, R(1, 10**15), evaluate=False) + sp.sign(level - R(1, 10**15), evaluate=False)
    with precision(128):
        assert abs((real_ball(parts(formula, 0, 1)[0][2]) - 1) * 10**14 - 1) < 1e-10


def test_switches_that_cannot_be_resolved():
    for test in (x + sp.I, sp.exp(sp.I * x) + 3):
        with pytest.raises(ProblemError, match="real argument"):
            parts(sp.Abs(test, evaluate=False), 0, 1)
    with pytest.raises(Undecided):
        parts(sp.sign(sp.sin(x)) + sp.Heaviside(x - 1), 0, oo)


def test_the_largest_number_of_steps():
    count = MAX_SPECIAL_POINTS
    found = parts(sp.Add(*(sp.Heaviside(x - k, evaluate=False) for k in range(1, count + 1))), 0, count + 1)
    assert count == 2000 and found == [(k, k + 1, k) for k in range(count + 1)]


def test_a_long_piecewise():
    formula = sp.Piecewise(*((k * x, x < k) for k in range(1, 301)), evaluate=False)
    assert parts(formula, 0, 300) == [(k - 1, k, k * x) for k in range(1, 301)]


def test_a_deep_continued_fraction():
    """Lambert's fraction for tanh."""
    tail = x**2 / 41
    for k in range(39, 1, -2):
        tail = sp.Mul(x**2, sp.Pow(k + tail, -1, evaluate=False), evaluate=False)
    fraction = sp.Mul(x, sp.Pow(1 + tail, -1, evaluate=False), evaluate=False)
    in_s = near(fraction, sp.S.Zero, sp.S.One)
    assert [stretch.sign for stretch in signs(fraction, sp.S.Zero, oo)] == [1]
    assert exact_limit((in_s - S) / S**3) == -THIRD and exact_limit(in_s.diff(S)) == 1
    assert laurent_forms(in_s)[1][0].valuation == 1 and germ_at(near(fraction, oo, sp.S.One), 20).power == -1
    with precision(128):
        assert abs(build(in_s).value(acb(1)) - arb(1).tanh()) < 1e-30
