"""Problems without indices, the characteristic function, and Rouché radii."""

import json
import pickle
import random

import pytest
import sympy as sp
from closed_forms import (
    BITS,
    airy_transfer,
    assert_holds,
    assert_narrow,
    assert_near_zeros,
    coulomb,
    drift,
    number,
    winding_number,
)
from flint import acb, acb_poly, arb

from spps_mp import Problem, ProofError, characteristic, characteristic_polynomial, eigenvalues, rouche_radius
from spps_mp.balls.precision import precision
from spps_mp.cli import main
from spps_mp.search import complex_search

R, I = sp.Rational, sp.I
DRIFT = Problem.named("drift")
DOUBLE = Problem(r0="3 - 4*x", interval=(0, 1), right=(1, -1))


def random_complex(rng, size):
    return R(rng.randint(-7 * size, 7 * size), 7) + I * R(rng.randint(1, 7 * size), 7)


def random_problem(rng, kind):
    """A problem, its Φ in closed form, and a radius that holds a few eigenvalues."""
    l, (beta, gamma) = rng.choice([R(-1, 2), 0, R(2, 3)]), rng.choice([(1, 0), (0, 1), (random_complex(rng, 3), 1)])
    c = random_complex(rng, 1 if kind == "drift" else 20)
    x, right = sp.Symbol("x"), {"right": (beta, gamma)}
    problem, state, radius = {
        "coulomb": (Problem(l=l, q=c / x, interval=(0, 1), **right), lambda lam: coulomb(l, c, lam, 1), 300),
        "airy": (Problem(q=c * x, interval=(-1, 1), **right), lambda lam: airy_transfer(c, lam, -1, 1)[1::2], 90),
        "drift": (Problem(l=l, r0=0, r1=c, interval=(0, 1), **right), lambda lam: drift(l, c, lam, 1), 30),
    }[kind]
    return problem, lambda lam: number(beta) * state(lam)[0] + gamma * state(lam)[1], radius


@pytest.mark.parametrize("kind", ["coulomb", "airy", "drift"])
@pytest.mark.parametrize("seed", range(5))
def test_random_problems_agree_in_count_and_value(kind, seed):
    rng = random.Random(f"{kind}{seed}")
    problem, phi, radius = random_problem(rng, kind)
    center = rng.choice([0, random_complex(rng, radius // 3)])
    spectrum = eigenvalues(problem, radius=radius, center=center, digits=rng.choice([4, 25]))
    assert len(spectrum) == winding_number(phi, center, radius)
    assert_near_zeros(spectrum, phi)
    distances = [abs(complex(e) - complex(center)) for e in spectrum]
    assert distances == pytest.approx(sorted(distances), rel=10.0**-spectrum.digits) and all(
        e.index is None for e in spectrum
    )
    with precision(BITS):
        lam = random_complex(rng, radius)
        value = characteristic(problem, lam)
        assert value.contains(phi(number(lam))) and value.rel_accuracy_bits() > 100


def test_the_papers_example_comes_in_conjugate_pairs():
    spectrum = eigenvalues(DRIFT, 9)
    assert len(spectrum) == 10  # a tie is returned whole
    assert_near_zeros(spectrum, lambda lam: drift(R(1, 2), 1, lam, 1)[1])
    assert all(
        complex(a) == complex(b).conjugate() and complex(a).imag < 0
        for a, b in zip(spectrum[::2], spectrum[1::2], strict=True)
    )
    assert complex(spectrum[9]) == pytest.approx(7.30184486294 + 32.56088281579j, abs=1e-10)  # the paper's table


def test_subdivision_alone_finds_every_zero(monkeypatch):
    monkeypatch.setattr(complex_search, "_central_roots", lambda census: iter(()))
    assert_near_zeros(spectrum := eigenvalues(DRIFT, radius=24), lambda lam: drift(R(1, 2), 1, lam, 1)[1])
    assert len(spectrum) == 6


def test_real_roots_of_an_indefinite_problem_are_proved_real():
    spectrum = eigenvalues(Problem(r0="sign(x)", interval=(-1, 1)), 4)
    assert all(isinstance(e.ball, arb) and e.index is None for e in spectrum)
    assert [float(e) > 0 for e in spectrum] == [False, True, False, True]
    assert_near_zeros(spectrum, lambda lam: lam.sqrt().tan() + lam.sqrt().tanh())
    assert len(eigenvalues(Problem(r0="sign(x)", interval=(-1, 1)), between=(0, 40))) == 2


@pytest.mark.parametrize(
    ("radius", "flags"), [("3", [False, True]), ("3 - 1e-25", [False]), ("3 + 1e-25", [False, False])]
)
def test_an_eigenvalue_on_or_next_to_the_circle(radius, flags):
    spectrum = eigenvalues(Problem(q="I", interval=(0, "pi")), radius=radius, center=1 + 1j)
    assert [e.on_boundary for e in spectrum] == flags
    assert_holds(spectrum, [1 + I, 4 + I][: len(flags)])


def test_a_double_eigenvalue():
    spectrum = eigenvalues(DOUBLE, radius=5)
    assert_holds(spectrum, [0])
    assert spectrum[0].multiplicity == 2


def test_a_double_eigenvalue_that_barely_splits():
    spectrum = eigenvalues(DOUBLE.replace(q="1e-40"), radius=5)
    assert_narrow(spectrum)
    assert [e.multiplicity for e in spectrum] == [1, 1] and 1e-22 < abs(complex(spectrum[0])) < 1e-17
    assert complex(spectrum[0]) == pytest.approx(-complex(spectrum[1]), rel=1e-12, abs=0)


def test_no_eigenvalues_at_all():
    problem = Problem(r0=0, r1=1, interval=(0, 1), right="neumann")  # Φ = exp(-λ)
    assert len(eigenvalues(problem, radius=40)) == 0
    with pytest.raises(ProofError, match=r"radius \d+ .* proved to be empty"):
        eigenvalues(problem, 1)


def test_badly_conditioned_eigenvalues():
    """On the whole line they are (2n + 1)√i, and walls at ±9 move the first eight by less than 1e-11."""
    spectrum = eigenvalues(Problem(q="I*x^2", interval=(-9, 9)), 8)
    assert_narrow(spectrum)
    assert [complex(e) for e in spectrum] == pytest.approx([(2 * n + 1) * 1j**0.5 for n in range(8)], rel=1e-9)


def test_r1_with_p_and_a_logarithmic_end():
    """-(2 u')' = λ u' has u = 1 - exp(-λx/2); the logarithm, far too weak to see, only changes the route."""
    expected = [-4 * sp.pi * I, 4 * sp.pi * I]
    assert_holds(eigenvalues(Problem(p=2, r0=0, r1=1, interval=(0, 1)), 2), expected)
    weak = eigenvalues(Problem(q="1e-30*log(x)", r0=0, r1="1/2", interval=(0, 1)), 2, digits=12)
    assert [complex(e) for e in sorted(weak, key=lambda e: complex(e).imag)] == pytest.approx(
        list(map(complex, expected))
    )


@pytest.mark.parametrize("center", [0, 3 + 5 * I, sp.pi])
def test_the_polynomial_and_its_error(center):
    polynomial = pickle.loads(pickle.dumps(characteristic_polynomial(DRIFT, 12, center=center, radius=3)))
    with precision(BITS):
        errors = []
        for offset in (3, -3, 3 * I, 1 + I):
            true = drift(R(1, 2), 1, number(center + offset), 1)[1]
            errors.append(abs(true - polynomial(center + offset)))
            assert polynomial.enclose(center + offset * R(99, 100)).contains(
                drift(R(1, 2), 1, number(center + offset * R(99, 100)), 1)[1]
            )
        assert all(error < polynomial.error + 1e-28 for error in errors) and any(
            3 * error > polynomial.error for error in errors
        )


def test_coefficients_are_the_formal_powers():
    polynomial = characteristic_polynomial(Problem(interval=(0, 1)), 40)
    with precision(BITS):
        for k, term in enumerate(polynomial.coefficients):  # sin(√λ)/√λ
            assert term.contains(acb((-1) ** k / arb.fac_ui(2 * k + 1))) and term.rel_accuracy_bits() > 100


@pytest.mark.parametrize(("degree", "least", "most", "count"), [(50, 17, 17.6, 4), (75, 25, 26.5, 6)])
def test_rouche_radii_of_the_paper(degree, least, most, count):
    disk = pickle.loads(pickle.dumps(rouche_radius(DRIFT, degree)))
    assert least <= disk.radius <= most and disk.count == len(disk.inside) == count and len(disk.roots) == degree
    assert disk.a_priori_radius < disk.radius * 3 / 5
    assert all(abs(complex(root) - complex(root.eigenvalue)) < 0.1 for root in disk.inside)
    with precision(BITS):
        rising = arb(1.5).rising
        truncated = acb_poly(
            [(-1) ** k * (k + 1.5) * rising(k) / arb(3).rising(k) / arb.fac_ui(k) for k in range(degree + 1)]
        )
        assert all(truncated(acb(root.ball)).contains(0) for root in disk.roots)
        for k in range(200):
            lam = arb(str(disk.radius)) * acb(arb(k) / 100).exp_pi_i()
            assert abs(drift(R(1, 2), 1, lam, 1)[1] - truncated(lam)) < disk.error < disk.minimum < abs(truncated(lam))


def test_rouche_with_a_double_root_and_with_an_even_function():
    disk = rouche_radius(DOUBLE, 8)
    assert disk.roots[0].multiplicity == 2 and disk.roots[0].ball.contains(0)
    disk = rouche_radius(Problem(r0="x", interval=(-1, 1)), 11)
    assert len(disk.roots) == 10 and disk.count % 2 == 0 and all(isinstance(r.ball, arb) for r in disk.inside)


def test_rouche_on_the_command_line(capsys):
    assert main(["rouche", "boyd", "--degree", "12", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["format"], result["degree"], len(result["roots"])) == (1, 12, 12)
    assert result["count"] == sum(value < float(result["radius"]) for value in (7.374, 36.336, 85.293, 154.099))
    assert float(result["minimum"]) > float(result["error"])


def test_a_neighbour_never_lands_in_the_corner_of_a_ball():
    problem = Problem(q="Piecewise((0, x < 1), (559/4, x < 2), (0, True))", r0="(1 - I)/2", interval=(0, 3))
    sharp = eigenvalues(problem, radius=15)
    for eigenvalue in eigenvalues(problem, radius=15, digits=1):
        assert sum(eigenvalue.ball.overlaps(true.ball) for true in sharp) == eigenvalue.multiplicity


def test_a_characteristic_function_that_is_zero():
    with pytest.raises(ProofError, match="every λ may be an eigenvalue"):
        eigenvalues(Problem(r0=0, r1=1, interval=(0, 1), left="neumann", right="neumann"), radius=3)


def test_the_characteristic_function_where_the_equation_is_trivial():
    """At λ = 0 the solution is x, whatever the weight."""
    value = characteristic(Problem(r0="1 - (1 - x)*log(1 - x)", interval=(0, 1)), 0)
    assert value.contains(1) and value.rad() < 1e-30
