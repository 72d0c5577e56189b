"""Functions of an unbounded complex argument."""

import pytest
import sympy as sp
from flint import acb

from spps_mp.balls.germs import exact_limit, germ_at
from spps_mp.balls.laurent import S
from spps_mp.balls.sectors import INFINITY, Obstacle, Sector, prove_analytic

z = sp.Symbol("z")


@pytest.mark.parametrize("formula", [sp.gamma(z + 1), sp.airybi(z), sp.erfi(z), sp.exp(-(z**2)) * sp.erfi(2 * z)])
def test_what_outgrows_all_powers_in_a_sector_is_refused(formula):
    with pytest.raises(Obstacle) as failure:
        prove_analytic(formula, Sector(sp.S.Zero, 1, sp.pi / 8))
    assert failure.value.where == INFINITY


@pytest.mark.parametrize("function", [sp.erf, sp.erfc])
def test_the_error_functions_have_no_one_form_across_the_imaginary_axis(function):
    """Toward the negative axis they tend to -1 and 2, so the product grows like exp(z²)."""
    prove_analytic(sp.exp(z**2) * sp.erfc(z), Sector(sp.S.Zero, 1, sp.pi / 3))
    with pytest.raises(Obstacle):
        prove_analytic(sp.exp(z**2) * function(z), Sector(sp.S.Zero, 1, 7 * sp.pi / 8))


@pytest.mark.parametrize(("side", "limit"), [(1, 0), (-1, 2)])
def test_erfc_along_a_complex_ray(side, limit):
    call = sp.erfc(side * (2 + sp.I) / S, evaluate=False)
    assert exact_limit(call) == limit
    germ = germ_at((call - limit) * sp.exp(3 / S**2), 2)
    at_four = side * acb(8, 4).erfc() * acb(48).exp()
    assert germ.trend == 0 and germ.ball.contains(at_four)
