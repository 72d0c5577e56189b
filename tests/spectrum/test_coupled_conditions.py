"""Periodic, Bloch and general conditions, and point interactions, against closed forms and published values."""

import pytest
import sympy as sp
from closed_forms import assert_holds, assert_near_zeros, assert_sign_changes
from flint import acb, arb

from spps_mp import Problem, ProblemError, ProofError, characteristic, count_below, eigenfunction, eigenvalues, solution
from spps_mp.balls.precision import precision

R = sp.Rational
LINE, UNIT, RING = ("-oo", "oo"), (0, 1), (0, "2*pi")
BLOCH = ["u(2*pi) = exp(2*pi*I/3)*u(0)", "u'(2*pi) = exp(2*pi*I/3)*u'(0)"]


def sharp(ball, truth):
    return ball.overlaps(truth) and ball.rad() < 1e-9 * abs(truth)


@pytest.mark.parametrize(
    ("conditions", "values"),
    [
        ("periodic", [0, 1, 1, 4, 4]),
        ("antiperiodic", [R(1, 4), R(1, 4), R(9, 4)]),
        (BLOCH, [R(1, 9), R(4, 9), R(16, 9), R(25, 9)]),
        (["u(0) + u'(0) = u(2*pi) + u'(2*pi)", "u(0) = u(2*pi)"], [0, 1, 1]),
    ],
)
def test_a_free_ring(conditions, values):
    spectrum = eigenvalues(Problem(interval=RING, conditions=conditions), len(values), digits=15)
    assert [eigenvalue.index for eigenvalue in spectrum] == list(range(len(values)))
    assert_holds(spectrum, values)


def test_periodic_speaks_of_the_flux():
    """In t = log x this is a free ring of length 1. With u' in place of p u' there are no indices."""
    ring = Problem(p="x", r0="1/x", interval=(1, "exp(1)"), conditions="periodic")
    assert_holds(eigenvalues(ring, 3, digits=12), [0, 4 * sp.pi**2, 4 * sp.pi**2])
    with pytest.raises(ProblemError, match="no indices"):
        eigenvalues(ring.replace(conditions=["u(1) = u(exp(1))", "u'(1) = u'(exp(1))"]), indices=[0])


def test_a_gap_far_narrower_than_the_digits_asked():
    """Mathieu's gap 20 at q = 1 is about 2/(2^19·19!)², or 10^-45 (DLMF 28.6.15)."""
    problem = Problem(q="2cos(2x)", interval=(0, "pi"), conditions="periodic")
    assert [eigenvalue.index for eigenvalue in eigenvalues(problem, between=(399, 401), digits=6)] == [19, 20]
    assert count_below(problem, 401) == 21
    lower, upper = eigenvalues(problem, indices=[19, 20], digits=52)
    with precision(300):
        assert abs((upper.ball - lower.ball) * (2**19 * arb.fac_ui(19)) ** 2 / 2 - 1) < 0.01


def test_the_kronig_penney_model():
    conditions = ["u(1) = I*u(0)", "u'(1) = I*u'(0)"]
    spectrum = eigenvalues(Problem(q="6*DiracDelta(x - 1/3)", interval=UNIT, conditions=conditions), 4, digits=12)
    assert_sign_changes(spectrum, lambda lam: lam.sqrt().cos() + 3 * lam.sqrt().sin() / lam.sqrt())
    assert [int(float(eigenvalue) ** 0.5 / 3.1416) for eigenvalue in spectrum] == [0, 1, 2, 3]


def test_deltas_on_the_line():
    well = Problem(q="-2*DiracDelta(x - 5)", interval=LINE)
    with pytest.raises(ProofError, match="exactly 1 bound state") as error:
        eigenvalues(well, 2, digits=12)
    assert_holds(error.value.partial, [-1])
    u = eigenfunction(well, 0, digits=10)
    with precision(100):
        assert sharp(u(3), arb(-2).exp()) and sharp(u.derivative(5), arb(-1))
    far = eigenvalues(Problem(q="x^2 - 30*DiracDelta(x - 10)", interval=LINE), 1, digits=3)
    assert abs(float(far[0]) + 125) < 1  # a barrier does not reach across it


def test_point_masses():
    """A weightless string with beads at 1/3 and 2/3."""
    beads = Problem(r0="DiracDelta(x - 1/3) + DiracDelta(x - 2/3)", interval=UNIT)
    with pytest.raises(ProofError, match="point masses, 2 in all") as error:
        eigenvalues(beads, 3, digits=12)
    assert_holds(error.value.partial, [3, 9])
    with precision(100):
        assert sharp(eigenfunction(beads, 1, digits=10)("1/3"), arb(0.5).sqrt())


def test_the_eigenvalue_in_a_condition():
    problem = Problem(interval=UNIT, conditions=["u(0) = 0", "u'(1) = lambda*u(1)"])
    spectrum = eigenvalues(problem, 3, digits=12)
    assert all(eigenvalue.is_real and eigenvalue.index is None for eigenvalue in spectrum)
    assert_sign_changes(spectrum, lambda lam: lam.sqrt().cos() - lam.sqrt() * lam.sqrt().sin())
    u = eigenfunction(problem, spectrum[1], "left", digits=10)
    with precision(200):
        k = spectrum[1].ball.sqrt()
        assert sharp(abs(u("1/2")), abs((k / 2).sin() / k))
        assert sharp(characteristic(problem, 4, 10).real, arb(2).cos() - 2 * arb(2).sin())


def test_the_eigenvalue_in_a_condition_on_a_half_line():
    """u = e^(-κx) with λ = -κ², and -κ = λ/2."""
    problem = Problem(interval=(0, "oo"), conditions=["2*u'(0) = lambda*u(0)"])
    assert_holds(eigenvalues(problem, radius=1, center=-4, digits=12), [-4])


def test_conditions_that_join_the_ends_with_r1():
    """-u'' = λ u' has the solutions 1 and e^(-λx)."""
    problem = Problem(r0=0, r1=1, interval=UNIT, conditions=["u(1) = 3*u(0)", "u'(1) = 2*u'(0)"])
    spectrum = eigenvalues(problem, radius=7, digits=10)
    assert len(spectrum) == 3
    assert_near_zeros(spectrum, lambda lam: (-lam).exp() - 2)


def test_an_empty_spectrum_is_an_answer():
    assert len(eigenvalues(Problem(q="x", interval=UNIT, conditions=["u(0) = 0", "u'(0) = 0"]))) == 0
    assert len(eigenvalues(Problem(interval=UNIT, conditions=["u(0) = 2*u(1)", "u'(0) = -2*u'(1)"]), radius=50)) == 0


def test_bloch_functions():
    with precision(100):
        size = (2 * arb.pi()).rsqrt()
        assert sharp(eigenfunction(Problem(interval=RING, conditions=BLOCH), 1, digits=10)(3), acb(0, -2).exp() * size)
        cosine, sine = (eigenfunction(Problem(interval=RING, conditions="periodic"), k, digits=10) for k in (1, 2))
        assert sharp(cosine(1), arb(1).cos() * arb(2).sqrt() * size) and sharp(
            sine(1), arb(1).sin() * arb(2).sqrt() * size
        )
        mathieu = Problem(q="2cos(2x)", interval=(0, "pi"), conditions="periodic")
        assert sharp(
            eigenfunction(mathieu, 1, digits=10)(1), eigenfunction(mathieu.replace(conditions=None), 1, digits=10)(1)
        )


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"conditions": ["u(0) = -u(1)", "u'(0) = u'(1)"]}, "every λ"),
        ({"conditions": ["u(0) = 0"]}, "needs a condition"),
        ({"conditions": ["u(0) = u(1)"]}, "two conditions"),
        ({"conditions": "periodic", "q": "1/x"}, "singular"),
        ({"conditions": ["u'(0) = lambda*u(0)", "u(1) = 0"], "l": 1}, "Non-Friedrichs"),
    ],
)
def test_conditions_that_are_refused(fields, message):
    with pytest.raises(ProblemError, match=message):
        eigenvalues(Problem(interval=UNIT, **fields), 1, digits=5)


def test_what_is_not_determined_is_refused():
    """Where p r0 is constant nothing is reflected, so every gap is closed."""
    ring = Problem(
        p="Piecewise((1, x < 1/2), (2, True))",
        r0="Piecewise((1, x < 1/2), (1/2, True))",
        interval=UNIT,
        conditions="periodic",
    )
    with pytest.raises(ProofError, match="double"):
        eigenfunction(ring, 1, digits=3)(1)
    with pytest.raises(ProblemError, match="join the ends"):
        solution(ring, 1)
