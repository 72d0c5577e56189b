"""Real problems end to end: containment, width and index."""

import pickle
import random
from concurrent.futures import ThreadPoolExecutor

import mpmath
import pytest
import sympy as sp
from closed_forms import (
    BITS,
    airy_transfer,
    assert_holds,
    assert_narrow,
    assert_sign_changes,
    coulomb,
    number,
    sign_changes,
)
from flint import acb, arb, ctx

from spps_mp import Problem, ProofError, count_below, eigenvalues
from spps_mp.balls.precision import precision

R = sp.Rational


def indices_of(spectrum):
    return [eigenvalue.index for eigenvalue in spectrum]


def random_condition(rng):
    return rng.choice([(1, 0), (0, 1), (R(rng.randint(-40, 40), 7), 1)])


@pytest.mark.parametrize("seed", range(14))
def test_random_coulomb_problems(seed):
    rng = random.Random(seed)
    l, charge, end = (
        rng.choice([R(-1, 2), 0, R(1, 3), sp.sqrt(2), 7]),
        R(rng.randint(-60, 30), 3),
        R(rng.randint(1, 30), 7),
    )
    beta, gamma = right = random_condition(rng)
    wanted = sorted(rng.sample(range(14), 3))
    problem = Problem(l=l, q=f"({charge})/x", interval=(0, end), right=right)
    spectrum = eigenvalues(problem, indices=wanted, digits=rng.choice([3, 15, 45]))

    def phi(lam):
        u, slope = coulomb(l, charge, lam, end)
        return number(beta) * u + number(gamma) * slope

    assert_sign_changes(spectrum, phi)
    assert indices_of(spectrum) == wanted
    for eigenvalue in spectrum:  # just below it, no zero has yet come in at the right end
        below = eigenvalue.ball.lower()
        zeros = sign_changes(lambda s, lam=below: coulomb(l, charge, lam, end * s * s)[0], 0, 1, 80)
        assert zeros == eigenvalue.index


@pytest.mark.parametrize("seed", range(8))
def test_random_airy_problems_with_regular_ends(seed):
    rng = random.Random(seed)
    slope, start = R(rng.choice([-1, 1]) * rng.randint(1, 90), 3), R(rng.randint(-9, 9), 4)
    end, left, right = start + R(rng.randint(1, 9), 4), random_condition(rng), random_condition(rng)
    spectrum = eigenvalues(Problem(q=f"({slope})*x", interval=(start, end), left=left, right=right), 5, digits=20)

    def state(lam, x):
        a, b, c, d = airy_transfer(slope, lam, start, x)
        return b * number(left[0]) - a * left[1], d * number(left[0]) - c * left[1]

    assert_sign_changes(spectrum, lambda lam: number(right[0]) * state(lam, end)[0] + right[1] * state(lam, end)[1])
    zeros = [sign_changes(lambda x, e=e: state(e.ball.lower(), x)[0], start, end, 100) for e in spectrum]
    assert zeros == indices_of(spectrum) == list(range(5))


@pytest.mark.parametrize(
    ("fields", "exact"),
    [
        ({"interval": (0, "1e-6")}, lambda n: (10**6 * sp.pi * (n + 1)) ** 2),
        ({"interval": (0, 10**6)}, lambda n: (sp.pi * (n + 1) / 10**6) ** 2),
        ({"q": "-4*pi^2", "interval": (0, 1)}, lambda n: sp.pi**2 * ((n + 1) ** 2 - 4)),
        ({"q": "10^12", "interval": (0, "pi")}, lambda n: 10**12 + (n + 1) ** 2),
        ({"q": "-1 + 1e-40", "interval": (0, "pi")}, lambda n: (n + 1) ** 2 - 1 + R(1, 10**40)),
        ({"q": "2/sin(x)^2", "interval": (0, "pi/2")}, lambda n: (2 * n + 3) ** 2),
        ({"q": "sin(x)^2 + cos(x)^2", "interval": (0, "pi")}, lambda n: (n + 1) ** 2 + 1),
        ({"q": "exp(I*x) + exp(-I*x) - 2*cos(x)", "interval": (0, "pi")}, lambda n: (n + 1) ** 2),
        ({"r0": "1/(1+x)^2", "interval": (0, 1)}, lambda n: R(1, 4) + (sp.pi * (n + 1) / sp.log(2)) ** 2),
        (
            {"r0": "1/(x^2+1e-4)^2", "interval": (-1, 1)},
            lambda n: ((n + 1) ** 2 * (sp.pi / 2 / sp.atan(100)) ** 2 - 1) / 10**4,
        ),
        ({"interval": (0, "pi"), "right": ("I", "0")}, lambda n: (n + 1) ** 2),
    ],
)
def test_exact_spectra(fields, exact):
    spectrum = eigenvalues(Problem(**fields), 4, digits=20)
    assert_holds(spectrum, map(exact, range(4)))
    assert indices_of(spectrum) == [0, 1, 2, 3]


@pytest.mark.parametrize(("l", "power"), [(300, 0), (0, 2), (R(1, 4), R(-1, 2)), (1, R(1, 3)), (0, -1)])
def test_weights_that_are_powers_of_x(l, power):
    """The eigenvalues are (j·(2 + power)/2)² for the zeros j of J of order (2l + 1)/(2 + power)."""
    spectrum = eigenvalues(Problem(l=l, r0=f"x^({power})", interval=(0, 1)), 3, digits=25)
    order, scale = R(2 * l + 1, 1) / (2 + power), R(2, 1) / (2 + power)
    assert_sign_changes(spectrum, lambda lam: (number(scale) * lam.sqrt()).bessel_j(number(order)))
    first = float(spectrum[0]) ** 0.5 * float(scale)
    assert sign_changes(lambda z: number(z).bessel_j(number(order)), 0, R(first * 0.999), 50) == 0


def test_a_weight_that_vanishes_inside():
    """The even and odd eigenfunctions of r0 = x² belong to the zeros of J of order -1/4 and 1/4."""
    spectrum = eigenvalues(Problem(r0="(x-1)^2", interval=(0, 2)), 4)
    for start, order in enumerate((-0.25, 0.25)):
        assert_sign_changes(spectrum[start::2], lambda lam, order=order: (lam.sqrt() / 2).bessel_j(order))


def test_a_very_long_interval_is_cut_behind_its_barrier():
    with precision(BITS):
        zeros = [-arb.airy_ai_zero(n) for n in (1, 2, 3)]
    assert_holds(eigenvalues(Problem(q="x", interval=(0, 10**6)), 3), zeros)


def test_a_robin_end_that_binds_a_deep_state():
    spectrum = eigenvalues(Problem(interval=(0, 1), right=(-300, 1)), 2)
    assert_sign_changes(spectrum, lambda lam: -300 * coulomb(0, 0, lam, 1)[0] + coulomb(0, 0, lam, 1)[1])
    assert float(spectrum[0]) == pytest.approx(-90_000)


def test_a_narrow_spike_acts_like_a_delta():
    """Its weight is -√π, so to first order in its width the lowest k solves tan(k/2) = 2k/√π."""
    spectrum = eigenvalues(Problem(q="-10^6*exp(-10^12*(x-1/2)^2)", interval=(0, 1)), 2, digits=10)
    k = mpmath.findroot(lambda k: mpmath.tan(k / 2) - 2 * k / mpmath.sqrt(mpmath.pi), 2.4)
    assert [float(e) for e in spectrum] == pytest.approx([float(k * k), 4 * float(sp.pi) ** 2], rel=1e-5)


@pytest.mark.parametrize(
    ("fields", "values"),
    [
        # Pryce, SLTSTPAK (ACM TOMS 789), problems 21 and 4
        ({"q": "-10/x^(3/2)", "interval": (0, 1)}, {0: -2986.291097, 1: -111.555714615}),
        ({"l": 1, "q": "-1/x", "interval": (0, 1000)}, {0: -6.25e-2, 9: -2.066115702478e-3}),
        # Castillo-Pérez, Kravchenko and Torba, the MATSLISE column for q = sin x
        ({"l": 1, "q": "sin(x)", "interval": (0, "pi")}, {0: 1.69965392162512**2, 49: 50.5043027452760**2}),
    ],
)
def test_published_values(fields, values):
    spectrum = eigenvalues(Problem(**fields), indices=values, digits=12)
    assert {e.index: float(e) for e in spectrum} == pytest.approx(values, rel=1e-8)


def test_many_digits_and_a_high_index():
    def phi(lam):
        return coulomb(0, -1, lam, 1)[0]

    assert_sign_changes(eigenvalues(Problem.named("boyd"), 1, digits=200), phi)
    spectrum = eigenvalues(Problem.named("boyd"), indices=[0, 999])
    assert_sign_changes(spectrum, phi)
    assert round(float(spectrum[1]) ** 0.5 / float(sp.pi)) == 1000


@pytest.mark.parametrize("digits", [10, 60])
def test_nearly_equal_eigenvalues_keep_a_row_each(digits):
    """Two wells behind a barrier: even and odd states split by about e^-80."""
    spectrum = eigenvalues(Problem(q="Piecewise((1600, abs(x) < 1), (0, True))", interval=(-2, 2)), 4, digits=digits)

    def phi(lam, slope):
        k, decay = lam.sqrt(), (1600 - lam).sqrt()
        return k * k.cos() + decay * slope(decay) * k.sin()

    assert indices_of(spectrum) == [0, 1, 2, 3]
    assert_sign_changes(spectrum[0::2], lambda lam: phi(lam, arb.tanh))
    assert_sign_changes(spectrum[1::2], lambda lam: phi(lam, arb.coth))
    assert spectrum[0].ball.overlaps(spectrum[1].ball) == (digits == 10)


def test_intervals_and_disks_are_closed():
    squares = Problem(interval=(0, "pi"))
    spectrum = eigenvalues(squares, between=(4, 16))
    assert [(e.index, e.on_boundary) for e in spectrum] == [(1, True), (2, False), (3, True)]
    assert indices_of(eigenvalues(squares, between=("4 + 1e-20", "16 - 1e-20"))) == [2]
    assert indices_of(eigenvalues(squares, between=("-oo", 5))) == [0, 1]
    assert len(eigenvalues(squares, between=(-(10**30), 0))) == len(eigenvalues(squares, between=(5, 6))) == 0
    assert [(e.index, e.on_boundary) for e in eigenvalues(squares, radius=5, center=5 + 3j)] == [
        (0, True),
        (1, False),
        (2, True),
    ]


def test_the_nearest_to_a_center_include_a_tie():
    squares = Problem(interval=(0, "pi"))
    assert indices_of(eigenvalues(squares, 2, center=101)) == [8, 9, 10]
    assert indices_of(eigenvalues(squares, 1, center=6.5)) == [1, 2]


def test_count_below():
    squares = Problem(interval=(0, "pi"))
    assert [count_below(squares, value) for value in (-7, "9 - 1e-20", "9 + 1e-20", 10**4 + 1)] == [0, 2, 3, 100]
    with pytest.raises(ProofError, match="is an eigenvalue"):
        count_below(squares, 9)


def test_global_precision_is_neither_used_nor_changed():
    before = ctx.prec, ctx.cap, mpmath.mp.prec
    try:
        ctx.prec, ctx.cap, mpmath.mp.prec = 11, 3, 13
        spectrum = eigenvalues(Problem(q="-3/x", interval=(0, "sqrt(2)")), 2)
        assert (ctx.prec, ctx.cap, mpmath.mp.prec) == (11, 3, 13)
    finally:
        ctx.prec, ctx.cap, mpmath.mp.prec = before
    assert_sign_changes(pickle.loads(pickle.dumps(spectrum)), lambda lam: coulomb(0, -3, lam, sp.sqrt(2))[0])


def test_threads_at_different_precisions():
    with ThreadPoolExecutor(4) as pool:
        spectra = list(pool.map(lambda d: eigenvalues(Problem(q=d, interval=(0, "pi")), 5, digits=d), [5, 80, 20, 150]))
    for spectrum in spectra:
        assert_narrow(spectrum)
        assert_holds(spectrum, [spectrum.digits + n * n for n in range(1, 6)])


def test_the_nearest_at_few_digits():
    """Wide balls on one side of the centre are no tie, and a ball may hold the centre."""
    assert indices_of(eigenvalues(Problem(q="10^12", interval=(0, "pi")), 1, center=0, digits=3)) == [0]
    assert indices_of(eigenvalues(Problem(interval=(0, "pi")), 2, center="-1e100", digits=5)) == [0, 1]
    assert indices_of(eigenvalues(Problem(interval=(0, "1e-6")), 1, center=9869604401089, digits=6)) == [0]


def test_a_very_steep_robin_end():
    spectrum = eigenvalues(Problem(interval=(0, 1), right=(-(10**6), 1)), 2)
    assert_sign_changes(spectrum, lambda lam: acb(lam).sqrt().tan() / acb(lam).sqrt() * 10**6 - 1)
