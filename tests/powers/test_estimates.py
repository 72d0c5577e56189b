import math
import pickle

import mpmath
import pytest
from flint import acb, arb

from spps_mp import Problem, ProblemError, ProofError, a_priori_estimates, formal_powers
from spps_mp.balls.precision import precision
from spps_mp.powers.estimates import a_priori_tail
from verification import paper

ROUNDING = 1 + 1e-9


def on_unit(q=0, **fields):
    return Problem(q, interval=(0, 1), **fields)


def assert_sharp(ball, true):
    assert float(ball.lower()) / ROUNDING <= true <= float(ball.upper()) * ROUNDING
    assert float(ball.rad()) <= 0.005 * true


def test_constants_against_closed_forms():
    assert_sharp(a_priori_estimates(Problem.named("drift")).constants().C, 1.5)  # Example 7.7
    boyd = a_priori_estimates(Problem.named("boyd")).constants()
    assert_sharp(boyd.C1, 1)
    assert_sharp(boyd.C2, float(mpmath.besselj(1, 2)) ** -2)
    growing = a_priori_estimates(on_unit(4, r0="sin(x)/x")).constants()  # u0 = sinh(2x)/2
    assert_sharp(growing.C1, math.sin(1) * math.sinh(2) ** 2 / 4)
    assert_sharp(a_priori_estimates(on_unit(4, r1=3)).constants().C1, math.sinh(2) ** 2 / 4 + 3 * math.sinh(4) / 4)


def test_constants_under_a_shift_hold_polyas_factor():
    constants = a_priori_estimates(on_unit(r0=0, r1=1), 2).constants()  # u0 = (1 - e^-2x)/2 and p = e^2x
    assert_sharp(constants.C1, 1)
    assert_sharp(constants.C2, 1)
    constants = a_priori_estimates(on_unit(r0=0, r1=1), "2*I").constants()
    assert_sharp(constants.C2, math.sin(1) ** -2)


def test_constants_in_the_logarithmic_variable():
    alpha = math.sqrt(2)
    estimates = a_priori_estimates(on_unit("x^sqrt(2)", l=2))
    assert_sharp(estimates.constants().C1, float(mpmath.hyp0f1(5 / (2 + alpha) + 1, (2 + alpha) ** -2)) ** 2)
    size, exponent = a_priori_estimates(on_unit("log(x)")).potential_bound()
    assert float(exponent) == -0.5
    assert_sharp(size, 2 / math.e)


@pytest.mark.parametrize(
    ("problem", "shift"),
    [
        (Problem.named("boyd"), 0),
        (Problem.named("hydrogen-critical"), 0),
        (Problem.named("drift"), 0),
        (Problem.named("drift"), "1+2*I"),
        (on_unit("I*x", l=1, r0="1/x", right=(1, "I")), -2),
        (on_unit("Piecewise((-3, x < 1/2), (x, True))", right="neumann"), 0),
    ],
)
@pytest.mark.filterwarnings("ignore:the series in λ")  # a short one is what the bounds are about
def test_bounds_hold_for_actual_formal_powers(problem, shift):
    estimates, powers = a_priori_estimates(problem, shift), formal_powers(problem, 30, "double", shift=shift)
    end, short = problem.interval[1], formal_powers(problem, 6, "double", shift=shift)
    lams = [complex(powers.shift) + direction for direction in (1, -1, 1j, -1j)]
    for x in (end / 3, end):
        for lemma in (1, None):
            assert all(abs(powers.X(k, x)) <= estimates.X(k, x, lemma=lemma) * ROUNDING for k in (0, 1, 2, 5, 10, 11))
            error = max(abs(powers.solution(x, lams) - short.solution(x, lams)))
            bound = estimates.solution_error(3, 1, x, lemma=lemma)
            assert error <= bound * ROUNDING
            assert bound <= estimates.solution_error(3, 1, x, exponential=True) * ROUNDING or lemma is None
        if shift == 0:
            assert all(abs(powers.Y(k, x)) <= estimates.Y(k, x) * ROUNDING for k in (0, 1, 2, 5, 10, 11))
            assert abs(powers.u0(x)) <= estimates.u0(x) * ROUNDING
    assert max(abs(powers.characteristic(lams) - short.characteristic(lams))) <= a_priori_tail(problem, 3, 1, shift)


def test_bounds_are_attained_by_pure_powers():
    bessel, potential = on_unit(l="1/4"), on_unit("3/sqrt(x)", l="1/4")
    for problem, name in ((bessel, "X"), (potential, "Y")):
        bound, exact = (getattr(each, name) for each in (a_priori_estimates(problem), formal_powers(problem, 8)))
        for k in range(8):
            assert float(bound(k, "1/2")) == pytest.approx(abs(float(exact(k, "1/2"))), rel=1e-12)
    assert float(a_priori_estimates(on_unit(4)).u0()) == pytest.approx(math.sinh(2) / 2, rel=1e-12)


def test_tails_against_closed_forms():
    # At λ = -4, u = sinh(2x)/2, and all terms have one sign.
    assert float(a_priori_tail(on_unit(), 1, 4)) == pytest.approx(math.sinh(2) / 2 - 1 - 4 / 6, rel=1e-10)
    assert float(a_priori_tail(on_unit(right="neumann"), 1, 4)) == pytest.approx(math.cosh(2) - 1 - 2, rel=1e-10)
    exponential = a_priori_estimates(Problem.named("drift")).solution_error(1, 4, exponential=True)
    assert float(exponential) == pytest.approx(math.exp(9) - 10, rel=2e-3)
    assert a_priori_tail(on_unit(), 0, 0) == 0
    assert a_priori_tail(on_unit(), 0, 10**8) > arb(10**4).sinh() / 10**4  # too many terms to add up


def test_failed_hypotheses_are_named():
    with pytest.raises(ProofError, match="free of zeros"):
        a_priori_tail(on_unit(-50), 5, 1)
    with pytest.raises(ProofError, match="smaller alpha"):
        a_priori_estimates(on_unit("1/x"), alpha=0).u0()
    with pytest.raises(ProblemError, match="starts at 0"):
        a_priori_tail(Problem(interval=(1, 2)), 5, 1)
    with pytest.raises(ProblemError, match="needs r1 = 0"):
        a_priori_estimates(Problem.named("drift")).X(2, lemma=2)
    with pytest.raises(ProblemError, match="shift 0"):
        a_priori_estimates(on_unit(), 1).u0()
    with pytest.raises(ProblemError, match="radius"):
        a_priori_tail(on_unit(), 5, -1)
    assert pickle.loads(pickle.dumps(a_priori_estimates(on_unit(-50), -50))).constants().C.contains(1)


def test_counterexamples_to_the_printed_statements():
    report = paper.Report()
    with precision(paper.BITS):
        paper.check_corrections(report)
    assert report.claims == 6 and not report.failures


def test_a_wrong_exact_column_fails_the_verification():
    report, table = paper.Report(), paper.TABLES[0]._replace(text="1 12.18714 12.1 12.18714\n2 44.25756 44.2 44.25758")
    with precision(paper.BITS):
        proved = [acb(mpmath.besseljzero(0.75, n) ** 2) for n in (1, 2)]
        paper.compare_table(report, table, proved, [acb(12.187), acb(44.257)])
    assert report.failures == ["Table 1, n = 2: the exact column is right to its last place"]
    assert "| 1 | 12.18714 (7) | 12.1 (2) |" in "\n".join(report.lines)


def test_a_product_that_is_bounded_only_as_a_whole():
    estimates = a_priori_estimates(on_unit("(1-x)*log(1-x)"), alpha=0)
    assert_sharp(estimates.potential_bound()[0], 1 / math.e)
    assert float(estimates.u0()) == pytest.approx(math.sinh(math.e**-0.5) / math.e**-0.5, rel=1e-3)
    size, alpha = a_priori_estimates(on_unit("(1-x)*log(1-x)")).potential_bound()
    assert size.contains(1) and size < 1.01 and alpha == 1


def test_constants_stay_sharp_at_a_large_l():
    # Right of 1/2, u0 is no series in x, and it is divided by x^21.
    step = a_priori_estimates(on_unit(r0="Piecewise((1, x < 1/2), (2, True))", l=20)).constants()
    assert_sharp(step.C1, 2)
    assert_sharp(step.C2, 1)


@pytest.mark.parametrize("lemma", [1, 2])
@pytest.mark.parametrize("radius", [1, 50])
def test_tails_are_the_sums_of_the_bounds(lemma, radius):
    estimates = a_priori_estimates(on_unit(l="1/4", right="neumann"))  # u0(1) = 1 and u0'(1) = 5/4
    even, odd = (
        [float(estimates.X(2 * j - k, lemma=lemma)) * float(radius) ** j for j in range(4, 140)] for k in (0, 1)
    )
    bound = estimates.characteristic_error(3, radius, lemma=lemma)
    assert float(bound) == pytest.approx(1.25 * sum(even) + sum(odd), rel=1e-9)
