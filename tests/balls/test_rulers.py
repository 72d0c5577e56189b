"""Rulers, the guess of one, and formulas written about a center."""

import pytest
import sympy as sp
from flint import acb, arb, fmpq
from sympy import I, Rational, cos, cosh, exp, oo, pi

from spps_mp.balls.blurring import Unknown
from spps_mp.balls.build import build, build_along, recentered
from spps_mp.balls.covering import cover_disk
from spps_mp.balls.precision import precision
from spps_mp.balls.real_line import irregular_points, signs
from spps_mp.balls.rulers import Ruler
from spps_mp.balls.sizing import ruler_of
from spps_mp.errors import ProofError
from spps_mp.problem import X as x

ZERO, ONE, FAR = sp.S.Zero, sp.S.One, sp.Integer(10) ** 9


@pytest.mark.parametrize(
    "q, center, length",
    [
        (x**2 - 5 / cosh(x - 3), 0, 1),
        (x**2 + x**4 / FAR**3, 0, 1),
        (x**2 + FAR**2, 0, 1),  # a shift of λ is no length
        (x**2 + I * x + x**3 / FAR + x**4 / FAR**2, 0, 1),  # far from the mean of its zeros
        (sp.expand((x - FAR) ** 4 - (x - FAR) ** 2), FAR, None),
        (x**2 - 2 * FAR * x, FAR, 1),
        ((x - FAR * pi) ** 2, FAR * pi, 1),
        ((x - FAR - I) ** 2, FAR, 1),
        (x**2 / FAR**4, 0, FAR),
        (-(FAR**2) / cosh(FAR * x - 1000), 1000 / FAR, 1 / FAR),
        (-1 / (FAR**2 + x**2), 0, FAR),
    ],
)
def test_the_guess_finds_the_well(q, center, length):
    ruler = ruler_of((q, ONE, ZERO, ONE), -oo, oo)
    assert ruler.center == center and (length is None or Rational(1, 4) <= ruler.unit / length <= 4)


@pytest.mark.parametrize("side", [1, -1])
def test_a_half_line_is_not_cut_uphill_of_its_end(side):
    y, interval = side * x, (ZERO, side * oo)[::side]
    for q, center in ((y, 0), (I * y, 0), (-1 / cosh(y - FAR), side * FAR), (ZERO, side * FAR)):
        assert ruler_of((q, ONE, ZERO, 2 + sp.tanh(y - FAR)), *interval).center == center


def test_a_center_does_not_vary_with_a_blurred_switch():
    center = ruler_of((x**2 + (200 + Unknown(sp.sign(x))) * x, ONE, ZERO, ONE), -oo, oo).center
    assert center.is_Rational and abs(center + 100) < 1


def test_a_center_must_be_real():
    for center in (I, x, sp.sqrt(1 - pi)):
        with pytest.raises(ProofError, match="not a real number"):
            Ruler(center)


def test_far_points():
    assert Ruler().far_points(ZERO, pi) == () and Ruler().far_points(-oo, pi) == (-10_000, pi)
    assert Ruler(ONE, -3).far_points(ZERO, pi) == (0, pi) and Ruler(ONE, -3).far_points(ZERO, oo) == (0, 1251)


@pytest.mark.parametrize("center, unit", [(FAR, ONE), (-FAR, 1 / FAR), (ZERO, FAR), (FAR * pi, ONE)])
def test_signs_and_poles_on_the_whole_line(center, unit):
    y = (x - center) / unit
    stretches = signs(1 / cosh(y) ** 2 - 1 / cosh(ONE) ** 2, -oo, oo)
    assert [stretch.sign for stretch in stretches] == [-1, 1, -1]
    with precision(128):
        assert abs(build((stretches[1].end - center) / unit).value(acb(0)) - 1) < 1e-9
    (pole,) = irregular_points(1 / cosh(y) + 1 / (y - 100), -oo, oo)
    assert sp.expand(pole - center) == 100 * unit


def test_a_recentered_formula_is_the_same_function():
    formula = (3 * x**3 - x + cos(x / 7 - 1)) / sp.sqrt(x**2 + x + 1) + x ** Rational(1, 3) * exp(-x)
    with precision(128):
        for center in (sp.Integer(40), -100 * pi):
            values = [build(each).value(acb("2.5", "0.5")) for each in (formula, recentered(formula, center))]
            assert values[0].overlaps(values[1]) and values[1].rad() < 1e-25


def test_a_shared_part_follows_its_argument_and_the_precision():
    node, one, two = build(exp(x) + 1 / (1 + exp(x))), acb(1), acb(2)
    for bits, t in ((30, one), (200, one), (200, two)):
        with precision(bits):
            exact = t.exp() + 1 / (1 + t.exp())
            for value in (node.value(t), node.taylor(t, one, 3)[0]):
                assert value.overlaps(exact) and value.rad() < arb(2) ** (10 - bits)


@pytest.mark.parametrize("turn", range(16))
def test_a_range_holds_the_whole_rim_and_the_center(turn):
    """The function is largest at one point of the rim, in any direction."""
    direction = cos(turn * pi / 8) + I * sp.sin(turn * pi / 8)
    with precision(128):
        (found,) = cover_disk([build(exp(30 * x / direction))], fmpq(0), fmpq(1))
        assert arb(30).exp() <= found.size < arb(36).exp()
        assert found.hull.contains(acb(30).exp()) and found.hull.contains(1)


def test_no_other_form_of_a_formula_takes_another_branch_of_a_logarithm():
    """It is -x on the real line, but has a cut at Im x = π."""
    node = build_along(sp.log((1 + exp(-x)) / (1 + exp(x))), ZERO, ONE, (sp.Integer(100),))
    with precision(64):
        assert cover_disk([node], fmpq(100), fmpq(4)) is None
        assert node.value(acb(100, 4)).overlaps(acb(-100, 2 * arb.pi() - 4))


def test_a_recentered_product_is_multiplied_out_without_cancellation():
    product = sp.expand(recentered((x - FAR) * (2 * x - 2 * FAR + cos(x - FAR)), FAR))
    with precision(64):
        assert abs(build(product).value(acb(arb(10**9, 1)))) < 5
