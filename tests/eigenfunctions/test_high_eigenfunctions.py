"""Eigenfunctions with far more zeros than Taylor steps could cross, against closed forms."""

import numpy as np
import pytest
import sympy as sp
from closed_forms import coulomb
from flint import acb, arb

from spps_mp import Problem, eigenfunction, eigenvalues, matrix_element, sensitivity, solution
from spps_mp.balls.precision import precision

N = 10**12


@pytest.fixture(autouse=True)
def _many_bits():
    with precision(300):
        yield


def assert_sharp(found, truth, digits=10):
    assert found.overlaps(truth) and found.rad() < abs(truth) / 10**digits


def assert_grid(u, points):
    for derivative, function in ((False, u), (True, u.derivative)):
        balls = np.array([complex(function(arb(x))) for x in points])
        assert np.abs(u.to_numpy(points, derivative=derivative) - balls).max() < 1e-13 * np.abs(balls).max()


def test_a_string():
    string = Problem(interval=(0, "L"), parameters={"L": 1})
    u, v = (eigenfunction(string, index - 1, digits=10) for index in (N, N + 1))
    k, x = N * arb.pi(), arb(1) / 7
    assert_sharp(u("1/7"), arb(2).sqrt() * (k * x).sin())
    assert_sharp(u.derivative("1/7"), arb(2).sqrt() * k * (k * x).cos())
    assert u(x + arb(0, 1e-6)).contains(-1.4) and u("1/2").abs_upper() < 1e-20
    assert_sharp(eigenfunction(string, N - 1, "left", digits=10).norm(), 1 / (k * arb(2).sqrt()))
    assert matrix_element(u, "x", v).overlaps(-8 * N * (N + 1) / (sp.pi * (2 * N + 1)) ** 2)
    assert sensitivity(string, N - 1, "L", digits=10).overlaps(-2 * (N * sp.pi) ** 2)
    assert_grid(u, [1e-20, 1e-3, 0.1, 0.3, 0.7, 0.9, 1 - 2**-53])


def test_integrals_with_a_slow_function_and_with_a_singular_one():
    string = Problem(interval=(0, 1))
    u, slow = eigenfunction(string, N - 1, digits=10), eigenfunction(string, 0, digits=10)
    assert matrix_element(slow, "x", u).overlaps(-8 * N / (sp.pi * (N * N - 1)) ** 2)
    assert_sharp(u.expectation("1/sqrt(x)").ball, 2 - (2 * arb(N).sqrt()).fresnel_c() / arb(N).sqrt())
    assert_sharp(u.expectation("log(1 - x)").ball, (2 * N * arb.pi()).si() / (2 * N * arb.pi()) - 1)


def test_the_oscillator_has_turning_points():
    n = 10**4
    u = eigenfunction(Problem(q="x^2", interval=("-oo", "oo")), n, digits=10)
    assert_sharp(u(0), (arb((n + 1) / 2).gamma() / arb(n // 2 + 1).gamma() / arb.pi()).sqrt())
    assert u.expectation("x^2").overlaps(n + sp.S.Half)
    assert_grid(u, [-141.5, -141.4, -140, -70.1, -70, -69.9, 3, 141.42])


def test_legendre_polynomials_have_two_singular_ends():
    n = 500
    u, scale = eigenfunction(Problem(p="1 - x^2", interval=(-1, 1)), n, digits=10), arb(n + 0.5).sqrt()
    assert_sharp(u(1), scale)
    assert_sharp(u("1/4"), scale * arb(0.25).legendre_p(n))


def test_a_bessel_function():
    """u is a multiple of sin(kx)/(kx) - cos(kx), and tan k = k."""
    u = eigenfunction(Problem(l=1, interval=(0, 1)), 10**6, digits=10)
    k = (10**6 + 1.5) * arb.pi()
    for _ in range(5):
        k = (10**6 + 1) * arb.pi() + k.atan()
    assert_sharp(u("1/2"), arb(2).sqrt() / abs(k.sin()) * ((k / 2).sin() / (k / 2) - (k / 2).cos()))


def test_a_rydberg_state():
    n = 10**9
    u = eigenfunction(Problem(q="-2/x", interval=(0, "oo")), n - 1, digits=10)
    assert_sharp(u.derivative(0), 2 / arb(n) ** 1.5)


def test_complex_waves():
    ring = Problem(interval=(0, 1), conditions=["u(1) = I*u(0)", "u'(1) = I*u'(0)"])
    bloch = eigenfunction(ring, 2 * N, digits=10)
    assert_sharp(bloch("1/7") / bloch(0), acb((2 * N + arb(0.5)) / 7).exp_pi_i())
    lam = 10**6 + 4000j
    u = solution(Problem(q="2I/x", interval=(0, 1)), "10^6 + 4000*I", digits=10)
    with precision(3000):
        assert_sharp(u("3/4"), coulomb(0, 2 * sp.I, acb(lam), "3/4")[0])
    assert_grid(u, [0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 1])
    shifted = Problem(q="I", interval=(0, "pi"))
    v = eigenfunction(shifted, eigenvalues(shifted, radius=100, center=10**6)[0], digits=10)
    assert_sharp(v(1), (2 / arb.pi()).sqrt() * arb(1000).sin())
