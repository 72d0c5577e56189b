"""Guards of `balls` that ordinary formulas seldom reach."""

import pytest
import sympy as sp
from flint import acb, arb

from spps_mp import ProblemError
from spps_mp.balls import sectors
from spps_mp.balls.coefficients import real_and_imaginary
from spps_mp.balls.germs import deep_germ
from spps_mp.balls.laurent import S
from spps_mp.balls.real_line import Undecided
from spps_mp.balls.steps import level_and_cuts
from spps_mp.problem import X

ZERO, ONE = sp.S.Zero, sp.S.One


def test_erfc_along_a_complex_ray_tends_to_its_limit_without_reaching_it():
    limit, falling = deep_germ(sp.erfc(sp.exp(3 * sp.I) / S)).values(), deep_germ(sp.erfc(sp.exp(sp.I / 2) / S))
    assert limit.contains(2) and limit.rad() < 1e-9
    assert falling.trend < 0 and not falling.ball.is_zero()


@pytest.mark.parametrize("parts", [(1 + 2 * sp.I, ZERO), (ZERO, 2 - sp.I), (ONE, 3 * ONE)])
def test_the_parts_that_sympy_finds_must_be_real_and_right(monkeypatch, parts):
    number = 1 + 2 * sp.I
    assert real_and_imaginary.__wrapped__(number) == (1, 2)
    monkeypatch.setattr(sp.Add, "as_real_imag", lambda self, **hints: parts)
    assert real_and_imaginary.__wrapped__(number) is None


def tip(which, angle):
    return sectors._Tip(sectors.Sector(ZERO, 1, 2 * ONE), which, arb(angle, 0.05), arb(1) / 32)


@pytest.mark.parametrize(
    ("formula", "angle"),
    [
        (sp.erf(X), 1.57),  # neither limit holds near the imaginary axis
        (sp.airyai(X), 0),
        (X**sp.I, 0),
        (sum(sp.exp(-sp.sqrt(k) * X) for k in range(1, 16)) ** 2, 0),
    ],
)
def test_what_has_no_bound_far_out_in_a_sector(formula, angle):
    with pytest.raises(sectors._NoBound):
        tip(sectors.INFINITY, angle).terms(formula)


def test_a_pole_is_not_analytic():
    assert sectors.is_analytic_at(sp.sin(X) / X, ZERO) and not sectors.is_analytic_at(1 / X, ZERO)
    with pytest.raises(sectors._NoBound):
        tip(sectors.VERTEX, 0).values(sectors._Bound(-ONE, acb(1)))


def test_a_zero_at_the_vertex_is_bounded_out_to_the_reach():
    bound = tip(sectors.VERTEX, 0).terms(sp.exp(X) - 1)[ZERO]
    assert bound.order == 1 and bound.ball.contains(32 * (arb(1) / 32).expm1()) and bound.ball.rad() < 0.2


def test_floor_needs_a_real_argument():
    with pytest.raises(ProblemError, match="real argument"):
        level_and_cuts(sp.I * X, ZERO, ONE)


@pytest.mark.parametrize(("argument", "start"), [(sp.exp(X) / 2, -sp.oo), (10**60 + ONE / 2 + X / 4, -ONE)])
def test_floor_has_no_level_without_a_good_sample(argument, start):
    with pytest.raises(Undecided):
        level_and_cuts(argument, start, ZERO)
