"""Logarithms and irrational powers, piecewise coefficients, general regular problems and infinite intervals."""

import pytest
import sympy as sp
from closed_forms import BITS, assert_holds, assert_narrow, assert_sign_changes, number
from flint import acb, arb

from spps_mp import Problem, ProofError, eigenvalues
from spps_mp.balls.precision import precision

R = sp.Rational
LINE = ("-oo", "oo")


@pytest.mark.parametrize(("l", "power"), [(R(-1, 2), -sp.sqrt(2)), (2, sp.pi), (0, R(-17, 11))])
def test_weights_with_awkward_powers(l, power):
    spectrum = eigenvalues(Problem(l=l, r0=sp.Symbol("x") ** power, interval=(0, 1)), 3, digits=20)
    order, scale = (2 * l + 1) / (2 + power), 2 / (2 + power)
    assert_sign_changes(spectrum, lambda lam: (number(scale) * lam.sqrt()).bessel_j(number(order)))


@pytest.mark.parametrize(
    ("q", "end", "right"),
    [
        # Each q is u''/u for the u named, so 0 is the lowest eigenvalue under the condition that u meets.
        ("(3 + 2*log(x))/x + (log(x) + 1)^2", 1, (-2, 1)),  # x^(1+x)
        (
            "(sqrt(2)/2)*(1 + sqrt(2)/2)*x^(sqrt(2)/2 - 2) + x^(sqrt(2) - 2)/2",
            1,
            ("-1 - sqrt(2)/2", 1),
        ),  # x exp(x^(1/√2))
    ],
)
def test_logarithmic_and_irrational_potentials(q, end, right):
    assert_holds(eigenvalues(Problem(q=q, interval=(0, end), right=right), 1, digits=12), [0])


@pytest.mark.parametrize("power", [R(1, 2), sp.sqrt(2)])
def test_a_branch_point_inside_the_interval(power):
    spectrum = eigenvalues(Problem(r0=abs(sp.Symbol("x") - 1) ** power, interval=(0, 2)), 2, digits=15)
    for start, sign in enumerate((-1, 1)):
        order, scale = sign / (2 + power), 2 / (2 + power)
        assert_sign_changes(
            spectrum[start::2], lambda lam, o=order, s=scale: (number(s) * lam.sqrt()).bessel_j(number(o))
        )


@pytest.mark.parametrize(
    "step", ["Heaviside(x - 1)", "(1 + sign(x - 1))/2", "Piecewise((0, x^2 < 1), (1, True))", "Heaviside(log(x))"]
)
def test_a_jump_in_p_keeps_the_flux_continuous(step):
    spectrum = eigenvalues(Problem(p=f"1 + 3*({step})", interval=(0, 2)), 3)

    def phi(lam):
        k = lam.sqrt()
        return k.sin() * (k / 2).cos() + k.cos() * (k / 2).sin() / 2

    assert_sign_changes(spectrum, phi)


def test_a_robin_condition_is_on_the_derivative_and_not_the_flux():
    """(x² u')' = -λ u has the solution x^-1/2 at λ = 1/4."""
    problem = Problem(p="x^2", interval=(2, 3), left=(1, 4), right=(1, 6))
    assert_holds(eigenvalues(problem, 2), [R(1, 4), R(1, 4) + (sp.pi / sp.log(R(3, 2))) ** 2])


def test_a_breakpoint_that_is_only_enclosed():
    spectrum = eigenvalues(Problem(q="Piecewise((9, cos(x) > x), (0, True))", interval=(0, 1)), 2, digits=50)
    with precision(BITS):
        point = arb(0.74)
        for _ in range(12):
            point = (point + (point.cos() - point) / (1 + point.sin())).mid()

    def phi(lam):
        k, m = acb(lam - 9).sqrt(), lam.sqrt()
        return (k * point).sin() / k * (m * (1 - point)).cos() + (k * point).cos() * (m * (1 - point)).sin() / m

    assert_sign_changes(spectrum, phi)


def test_a_weight_that_vanishes_on_a_piece():
    weight = "Piecewise((1, x < 1), (0, True))"
    spectrum = eigenvalues(Problem(r0=weight, interval=(0, 2)), 3)
    assert [e.index for e in spectrum] == [0, 1, 2]
    assert_sign_changes(spectrum, lambda lam: lam.sqrt().sin() + lam.sqrt() * lam.sqrt().cos())
    # Here every solution has zeros on the piece without weight, so there is no index 0.
    spectrum = eigenvalues(Problem(q=-50, r0=weight, interval=(0, 2)), 3)

    def phi(lam):
        k, m = acb(lam + 50).sqrt(), arb(50).sqrt()
        return k.sin() / k * m.cos() + k.cos() * m.sin() / m

    assert all(e.index is None and e.is_real for e in spectrum)
    assert_sign_changes(spectrum, phi)


@pytest.mark.parametrize(
    ("fields", "values"),
    [
        ({"q": "x^2", "interval": LINE}, [1, 3, 5]),
        ({"q": "(x + 100)^2 - 1", "interval": LINE}, [0, 2, 4]),
        ({"q": "x^2", "interval": ("-oo", 0), "right": "neumann"}, [1, 5, 9]),
        ({"q": "x^2", "l": "sqrt(2)", "interval": (0, "oo")}, [3 + 2 * sp.sqrt(2), 7 + 2 * sp.sqrt(2)]),
        ({"q": "-2/x", "l": 1, "interval": (0, "oo")}, [R(-1, n * n) for n in range(2, 8)]),
        ({"q": "1", "r0": "1/x", "interval": (0, "oo")}, [2, 4, 6]),
        ({"q": "-12*sech(x)^2", "interval": LINE}, [-9, -4, -1]),
        ({"q": "12*tanh(x)^2", "interval": LINE}, [3, 8, 11]),
        ({"q": "-12/(exp(x) - 1)", "interval": (0, "oo")}, [-(R(12 - n * n, 2 * n) ** 2) for n in (1, 2, 3)]),
        ({"q": "9*exp(-2*x) - 18*exp(-x)", "interval": LINE}, [R(-25, 4), R(-9, 4), R(-1, 4)]),
        ({"q": "x^6 - 7*x^2", "interval": (0, "oo"), "left": "neumann"}, [-2 * sp.sqrt(2), 2 * sp.sqrt(2)]),
        ({"interval": (0, "oo"), "left": (3, 1)}, [-9]),
    ],
    ids=str,
)
def test_bound_states(fields, values):
    spectrum = eigenvalues(Problem(**fields), len(values), digits=12)
    assert_holds(spectrum, values)
    assert [e.index for e in spectrum] == list(range(len(values)))


def test_a_kink_on_the_whole_line():
    with precision(BITS):
        zeros = [-arb.airy_ai_zero(n, derivative) for n in (1, 2) for derivative in (1, 0)]
    assert_holds(eigenvalues(Problem(q="abs(x)", interval=LINE), 4), zeros)


def test_more_bound_states_than_exist():
    problem = Problem(q="Piecewise((-25, x < 1), (5, True))", interval=(0, "oo"))
    for request in ({"count": 5}, {"between": (-30, 10)}, {"indices": [0, 1, 500]}):
        with pytest.raises(ProofError, match="exactly 2 bound states .* continuous spectrum begins at 5") as caught:
            eigenvalues(problem, **request)

        def phi(lam):
            k = (lam + 25).sqrt()
            return k * k.cos() + (5 - lam).sqrt() * k.sin()

        assert len(caught.value.partial) == 2
        assert_sign_changes(caught.value.partial, phi)


@pytest.mark.parametrize(
    ("q", "message"), [("0", "exactly 0 bound states"), ("1/x", "exactly 0"), ("-x", "bounded below")]
)
def test_no_bound_states(q, message):
    with pytest.raises(ProofError, match=message):
        eigenvalues(Problem(q=q, interval=(0, "oo")), 1)


def test_no_bound_states_on_the_whole_line():
    with pytest.raises(ProofError, match="exactly 0 bound states"):
        eigenvalues(Problem(q="1/(1 + x^2)", interval=LINE), 1)


def test_a_far_well_is_not_overlooked():
    problem = Problem(q="-2*sech(x)^2 - 6*sech(x - 60)^2", interval=LINE)
    assert [float(e) for e in eigenvalues(problem, 3, digits=4)] == pytest.approx([-4, -1, -1], rel=1e-3)


def test_coffey_evans_triplets():
    spectrum = eigenvalues(Problem.named("coffey-evans", beta=50), 9, digits=22)
    assert_narrow(spectrum)
    assert [e.index for e in spectrum] == list(range(9))
    assert spectrum[2].ball < spectrum[3].ball < spectrum[4].ball and float(spectrum[4]) - float(spectrum[2]) < 1e-12
    # The problem is symmetric, so the odd states are those of one half with a Dirichlet condition at 0.
    half = eigenvalues(Problem.named("coffey-evans", beta=50).replace(interval=(0, "pi/2")), 4, digits=22)
    assert all(odd.ball.overlaps(same.ball) for odd, same in zip(spectrum[1::2], half, strict=True))


def test_a_slightly_negative_potential_without_weight_keeps_the_indices():
    spectrum = eigenvalues(Problem(q=-1, r0="Piecewise((1, x < 1), (0, True))", interval=(0, 2)), 2)
    assert [e.index for e in spectrum] == [0, 1]
    assert_sign_changes(spectrum, lambda lam: (lam + 1).sqrt().tan() + (lam + 1).sqrt() * arb(1).tan())


def test_the_continuum_when_p_grows():
    """By Hardy's inequality it begins at 1/4, and not at the limit 0 of the potential."""
    with pytest.raises(ProofError, match=r"begins at 0\.25\."):
        eigenvalues(Problem(p="x^2", q="-1/x", interval=(1, "oo")), 5)


def test_a_lower_bound_on_the_continuum_is_rounded_down():
    with pytest.raises(ProofError, match=r"at or above -0\.66666[78]\b"):
        eigenvalues(Problem(q="2/3*cos(x)", interval=(1, "oo")), between=(1, 2))


@pytest.mark.parametrize(
    ("q", "same", "end"),
    [
        ("acot(x*(x - 1/10))", "pi/2*sign(x - 1/10) - atan(x*(x - 1/10))", 1),
        ("(-1)^x", "cos(pi*x) + I*sin(pi*x)", 1),
        ("sqrt(1 - sin(x))", "abs(cos(x/2) - sin(x/2))", 3),
        ("asin(sin(x))", "Min(x, pi - x)", 3),
        ("sqrt(log(x)^2)", "abs(log(x))", 2),
        ("Max(x, cos(x)) + Heaviside(2*x - 2*cos(x))", "Piecewise((x + 1, x > cos(x)), (cos(x), True))", 1),
        ("besselj(1/2, 2 - x)", "sqrt(2/pi)*sin(2 - x)/sqrt(2 - x)", 2),
        ("x*besselk(3/2, x)", "sqrt(pi/2)*exp(-x)*(x + 1)/sqrt(x)", 1),
    ],
)
def test_two_spellings_of_one_potential(q, same, end):
    (first,), (second,) = (eigenvalues(Problem(q=formula, interval=(0, end)), 1, digits=8) for formula in (q, same))
    assert acb(first.ball).overlaps(acb(second.ball)) and first.index == second.index


def test_a_dirichlet_end_at_which_the_potential_is_flat():
    """Next to the end u is as small as the gap, and must still get a sign."""
    (whole,), (half,) = (
        eigenvalues(Problem(q="exp(-1/(1 - x^2))", interval=(-1, end), right=right), 1, digits=6)
        for end, right in ((1, "dirichlet"), (0, "neumann"))
    )
    assert whole.ball.overlaps(half.ball) and 0 < float(whole) - (float(sp.pi) / 2) ** 2 < float(sp.exp(-1))
