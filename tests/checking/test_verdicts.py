"""Verdicts on problems whose spectra are known in closed form."""

import json
import math
import pickle
import random
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction as F
from itertools import permutations

import flint
import mpmath
import numpy as np
import pytest

from spps_mp import (
    Problem,
    ProblemError,
    ProofError,
    approximate_eigenvalues,
    assert_eigenvalues,
    check,
    eigenvalues,
)
from spps_mp.checking import survey
from spps_mp.checking.continuum import purely_continuous_above
from spps_mp.checking.matching import largest_matching
from spps_mp.proof.equation.domain import domain_of

STRING = Problem(interval=(0, "pi"))  # (k + 1)²
FREE_ENDS = Problem(interval=(0, "pi"), left="neumann", right="neumann")  # k²
ABSORBING = Problem(q="3*I", interval=(0, "pi"))  # (k + 1)² + 3i
PAIRS = Problem(r0=0, r1=1, interval=(0, "pi"))  # 2ik for each integer k other than 0
DOUBLE = Problem(r0="3 - 4*x", interval=(0, 1), right=(1, -1))  # a double eigenvalue at 0
COULOMB = Problem(q="-1/x", interval=(0, "oo"))  # -1/(2k + 2)²
COFFEY_EVANS = Problem.named("coffey-evans", beta=30)
# As computed by pyslise 3.2.2, which skips index 3: that one is halfway between its neighbours.
TRIPLET = [4.5e-11, 117.94630766208685, 231.664929237122, 231.664929312956, 231.66492938878986, 340.8882998095663]


def text(value, places=14):
    """A Fraction to a fixed number of places, so that its last digit is far below the default tolerance."""
    return f"{Decimal(round(value * 10**places)).scaleb(-places):f}"


def squares(*roots):
    return [text(F(root * root)) for root in roots]


def outcome(report):
    return list(report.verdicts), [complex(lost) if lost.index is None else lost.index for lost in report.missing]


def seeded_case(seed):
    """A string of random length under a constant potential, its spectrum, and a run of indices."""
    rng = random.Random(seed)
    stiffness, offset = F(rng.randint(1, 40), 8), F(rng.randint(-300, 300), 7)
    problem = Problem(p=stiffness, q=offset, interval=(0, "pi"))
    start = rng.choice([0, 0, 3, 25])
    return rng, problem, lambda k: stiffness * (k + 1) ** 2 + offset, list(range(start, start + rng.randint(4, 7)))


@pytest.mark.parametrize("seed", range(12))
def test_seeded_perturbations_just_inside_and_just_outside(seed):
    rng, problem, true, indices = seeded_case(seed)
    options, tolerance = [
        ({}, lambda k: max(abs(true(k)), true(max(k, 1)) - true(max(k, 1) - 1)) / 10**9),
        ({"rtol": "1e-6"}, lambda k: abs(true(k)) / 10**6),
        ({"atol": 1e-4, "rtol": 1e-7}, lambda k: F(1, 10**4) + abs(true(k)) / 10**7),
    ][seed % 3]
    factors = [rng.choice([F(999, 1000), F(1001, 1000)]) for _ in indices]
    values = [text(true(k) + rng.choice([-1, 1]) * x * tolerance(k)) for k, x in zip(indices, factors, strict=True)]
    for claims in (values, list(zip(indices, values, strict=True))):
        report = check(problem, claims, **options)
        assert outcome(report) == (["correct" if factor < 1 else "inaccurate" for factor in factors], [])
        for row, k, value in zip(report, indices, values, strict=True):
            error = abs(F(value) - true(k))
            assert row.index == row.eigenvalue.index == k
            assert error <= F(row.error) <= error * F(102, 100)
            assert row.correct_digits == math.floor(math.log10(abs(true(k)) / error))


@pytest.mark.parametrize("seed", range(100, 108))
def test_seeded_drops_repeats_and_swaps(seed):
    rng, problem, true, indices = seeded_case(seed)
    values, right = [text(true(k)) for k in indices], ["correct"] * len(indices)
    i = rng.randrange(1, len(indices) - 1)
    dropped = values[:i] + values[i + 1 :]
    rng.shuffle(dropped)
    assert outcome(check(problem, dropped)) == (right[1:], [indices[i]])
    assert outcome(check(problem, [*values, values[i]])) == ([*right, "duplicate"], [])
    between = text((true(indices[i]) + true(indices[i + 1])) / 2)
    assert outcome(check(problem, [between, *values])) == (["spurious", *right], [])

    def indexed(changes):
        return check(problem, dict(zip(indices, values, strict=True)) | changes, count=indices[-1] + 1)

    before = list(range(indices[0]))
    swapped = indexed({indices[i]: values[i + 1], indices[i + 1]: values[i]})
    assert outcome(swapped) == (right[:i] + ["wrong-index"] * 2 + right[i + 2 :], before)
    assert swapped[i].matches.index == indices[i + 1]
    repeated = indexed({indices[i]: values[i - 1]})
    assert outcome(repeated) == (right[:i] + ["duplicate"] + right[i + 1 :], [*before, indices[i]])


@pytest.mark.parametrize("seed", range(5))
def test_seeded_faults_in_a_complex_spectrum(seed):
    rng = random.Random(seed)
    true = [2j * k for k in (-1, 1, -2, 2, -3, 3)]
    dropped, repeated, inside, outside = rng.sample(true[:4], 4)
    direction = np.exp(2j * math.pi * rng.random())
    moved = {inside: inside + 0.999e-6 * direction, outside: outside + 1.001e-6 * direction}
    kept = [value for value in true if value != dropped]
    report = check(PAIRS, [*(moved.get(value, value) for value in kept), repeated, 1 + 1j], atol=1e-6)
    verdicts = ["inaccurate" if value == outside else "correct" for value in kept]
    assert outcome(report) == ([*verdicts, "duplicate", "spurious"], [dropped])


def test_matching_is_as_large_as_any():
    rng = random.Random(1)
    for _ in range(200):
        edges = {claim: [(rng.random(), slot) for slot in range(4) if rng.random() < 0.4] for claim in range(4)}
        allowed = {(claim, slot) for claim in edges for _, slot in edges[claim]}
        matched = largest_matching(edges)
        assert set(matched.items()) <= allowed and len(set(matched.values())) == len(matched)
        assert len(matched) == max(len(set(enumerate(order)) & allowed) for order in permutations(range(4)))


def test_a_cluster_is_matched_one_to_one(monkeypatch):
    spectrum = eigenvalues(COFFEY_EVANS, 9, digits=25)
    monkeypatch.setattr(survey, "eigenvalues", lambda _, indices, **__: [spectrum[k] for k in indices])
    low, first, middle, last, high = TRIPLET[1:]
    assert outcome(check(COFFEY_EVANS, [low, first, last, high])) == (["correct"] * 4, [3])
    assert outcome(check(COFFEY_EVANS, ["231.665"] * 4)) == (["correct"] * 3 + ["duplicate"], [])
    # One value that fits the whole triplet skips nothing, although it is nearest to the last.
    assert outcome(check(COFFEY_EVANS, [low, "231.665"])) == (["correct"] * 2, [])
    assert outcome(check(COFFEY_EVANS, [middle + 1e-3] * 3)) == (["inaccurate"] * 3, [])


@pytest.mark.parametrize("options", [{"atol": "1e400"}, {"atol": "1e200", "sqrt": True}, {"rtol": "0." + "9" * 400}])
def test_tolerances_past_the_range_of_floats(options):
    assert check(STRING, ["1.5", "4.5", "9.5"], **options).ok


def test_multiplicity():
    assert outcome(check(DOUBLE, [1e-8, -1e-8, 0], atol=1e-7)) == (["correct", "duplicate", "correct"], [])
    (lost,) = check(DOUBLE, [0.0], count=2).missing
    assert (complex(lost), lost.multiplicity) == (0, 1)
    assert check(DOUBLE, eigenvalues(DOUBLE, 2).to_json(), count=2).verdicts == ("correct", "correct")


def test_conjugate_pairs():
    report = check(PAIRS, [2j, 4j], rtol=1e-9)
    assert outcome(report) == (["correct"] * 2, [-2j, -4j]) and "conjugate" in report.hints[0]
    assert check(PAIRS, [4j], rtol=1e-9).ok
    assert check(PAIRS, [-2j, 2j, 4j], count=3, rtol=1e-9).ok
    assert outcome(check(PAIRS, [-2j, 2j], count=3, rtol=1e-9))[1] == [-4j, 4j]
    assert check(PAIRS, [4j, 6j, 8j], count=3, center=6j, rtol=1e-9).ok
    assert outcome(check(PAIRS, [22j, 24j, 28j], rtol=1e-9))[1] == [26j]


def test_indices_are_only_labels_where_the_problem_has_none():
    report = check(ABSORBING, {1: 1 + 3j, 5: 25 + 3j})
    assert report.ok and report[1].index is None and "no indices" in report.notes[0]
    assert outcome(check(ABSORBING, enumerate([1 + 3j, 9 + 3j])))[1] == [4 + 3j]


def test_an_eigenvalue_at_zero():
    assert check(FREE_ENDS, ["0.999000000000e-9"]).ok
    assert check(FREE_ENDS, ["1.001000000000e-9"]).verdicts == ("inaccurate",)
    assert check(FREE_ENDS, [0.0, 1.0], rtol=1e-8).ok
    assert check(FREE_ENDS, [-2e-13, 1.0], rtol=1e-8)[0].correct_digits == 12
    assert check(FREE_ENDS, ["3.00000e-7"], sqrt=True).ok
    assert check(FREE_ENDS, eigenvalues(FREE_ENDS, 2).to_json()).ok


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ("4.001", "correct"),  # exactly one unit of the last digit
        ("4.0011", "inaccurate"),
        ("4.0000000000000000003", "correct"),  # 20 digits: a double, printed long
        ("4.00000000000000000003", "inaccurate"),
        ("4.00000000000000000001", "correct"),
        ("4." + "0" * 200 + "2", "inaccurate"),
        ("1 4.00000030 3.1e-7\n", "correct"),
        ("1 4.00000000030 2.9e-10\n", "inaccurate"),
        ("1 4.0001 1e-12\n", "correct"),
        ("4.0001 ± 1e-12", "inaccurate"),
        ("4.5 ± 0.5" + "0" * 35 + "1", "correct"),  # decided only once the precision has risen
        ("4.1 ± 0.0" + "9" * 35, "inaccurate"),
        ("4 ± 0", "undecided"),
    ],
    ids=lambda value: value[:30],
)
def test_which_tolerance_applies(claim, verdict):
    assert check(STRING, claim).verdicts == (verdict,)


def test_a_flag_overrides_the_printed_digits_and_the_stated_error():
    assert check(STRING, ["4.001"], rtol=1e-6).verdicts == ("inaccurate",)
    assert check(STRING, ["4.0001 ± 1e-12"], atol=1e-3).ok


def test_a_complex_ball_is_a_rectangle():
    wide, narrow = flint.arb(1, 0.01), flint.arb(3.001, 0.0001)
    assert check(ABSORBING, [flint.acb(wide, narrow)]).verdicts == ("inaccurate",)
    assert check(ABSORBING, [flint.acb(wide, flint.arb(3.001, 0.002))]).ok


def test_square_roots():
    report = check(STRING, ["1.0000000000", "2.0000010000", "4.0000000000"], sqrt=True)
    assert outcome(report) == (["correct", "inaccurate", "correct"], [2])
    assert Decimal("1e-6") <= report[1].error <= Decimal("1.01e-6")
    assert check(Problem(q=-5, interval=(0, "pi")), [2j, 1j, 2], sqrt=True, rtol=1e-12).ok


def test_wild_claims_cost_little(monkeypatch):
    asked = []

    def recorded(problem, **request):
        asked.append(max([*request.get("indices", []), request.get("radius", 0), request["digits"]]))
        return eigenvalues(problem, **request)

    monkeypatch.setattr(survey, "eigenvalues", recorded)
    report = check(STRING, [1.0, 1e40, 3e36, "1e4000", math.nan, math.inf, -1e30, 1e30j])
    assert outcome(report) == (["correct"] + ["undecided"] * 3 + ["spurious"] * 4, [])
    assert check(STRING, {0: 1e40, 1: math.nan, 10**16: 9.0}).verdicts == ("inaccurate", "spurious", "wrong-index")
    assert check(PAIRS, [2j, 1e40], rtol=1e-9).exit_code == 3
    assert check(STRING, {0: "1e9000", 1: f"{1e300:f}"}, atol=1e-6).verdicts == ("inaccurate",) * 2
    assert max(asked) < 100


def test_lists_that_start_high():
    assert outcome(check(STRING, squares(200, 201, 203))) == (["correct"] * 3, [201])
    assert outcome(check(STRING, squares(2, 3), count=4))[1] == [0, 3]
    assert check(STRING, {0: 1.0, 99: 10000.0}).ok


def test_the_continuous_spectrum():
    report = check(COULOMB, [-1 / 4, -1 / 36, 0.0131, -1e-13], rtol=1e-9)
    assert outcome(report) == (["correct", "correct", "spurious", "undecided"], [1])
    assert "continuous spectrum" in report[2].note


def test_an_oscillating_tail_may_hide_an_eigenvalue_in_the_continuum():
    assert purely_continuous_above(domain_of(COULOMB))
    assert not purely_continuous_above(domain_of(Problem(q="-8*sin(2*x)/x", interval=(0, "oo"))))


def test_past_the_last_bound_state():
    morse = Problem.named("morse")  # -(5/2 - k)² for k = 0, 1, 2
    report = check(morse, {2: -0.25, 3: -0.1, 4: -2.25}, count=4, rtol=1e-9)
    assert outcome(report) == (["correct", "spurious", "wrong-index"], [0])
    assert not report.is_count_proved and "Only 3 of the 4" in report.notes[0]


def test_a_solver_that_proves_nothing_is_an_error(monkeypatch):
    def failing(problem, **request):
        raise ProofError("too hard")

    monkeypatch.setattr(survey, "eigenvalues", failing)
    for problem in (STRING, PAIRS):
        with pytest.raises(ProofError, match="too hard"):
            check(problem, [4.0])


def interrupt_at(monkeypatch, index):
    """Let a solve that comes to this index be interrupted there, with the lower ones proved."""

    def solve(problem, **request):
        if index not in request["indices"]:
            return eigenvalues(problem, **request)
        stop = KeyboardInterrupt()
        stop.partial = eigenvalues(problem, index, digits=request["digits"]) if index else None
        raise stop

    monkeypatch.setattr(survey, "eigenvalues", solve)


@pytest.mark.parametrize("form", [list, enumerate])
@pytest.mark.parametrize(("second", "verdict", "code"), [(4.0, "correct", 3), (4.001, "inaccurate", 1)])
def test_a_stopped_check_keeps_the_rows_that_were_decided(monkeypatch, form, second, verdict, code):
    interrupt_at(monkeypatch, 3)
    with pytest.raises(KeyboardInterrupt) as stop:
        check(STRING, form([1.0, second, 9.0, 16.0, 25.5]), count=5)
    report = stop.value.partial
    assert outcome(report) == (["correct", verdict, "correct"], [])
    assert (report.ok, report.exit_code, report.to_dict()["complete"]) == (False, code, False)
    assert "3 of 5" in str(report) and "none missing" not in str(report)


@pytest.mark.parametrize("index", [0, 1])
def test_a_stopped_check_judges_nothing_by_a_gap_that_it_does_not_know(monkeypatch, index):
    interrupt_at(monkeypatch, index)
    with pytest.raises(KeyboardInterrupt) as stop:
        check(FREE_ENDS, {0: "0.500000000000e-9", 1: 1.0})
    assert stop.value.partial is None


def test_a_stopped_check_keeps_the_disks_that_were_searched(monkeypatch):
    def solve(problem, **request):
        if abs(complex(request["center"])) > 100:
            raise KeyboardInterrupt
        return eigenvalues(problem, **request)

    monkeypatch.setattr(survey, "eigenvalues", solve)
    with pytest.raises(KeyboardInterrupt) as stop:
        check(PAIRS, [2j, -2j, 400j], rtol=1e-9)
    assert [(complex(row.claim), row.verdict) for row in stop.value.partial] == [(2j, "correct"), (-2j, "correct")]


@pytest.mark.parametrize(
    ("claims", "options", "hint"),
    [
        (dict(enumerate(squares(1, 2, 3), 1)), {}, "--index-base 1"),
        (dict(enumerate(squares(1, 2, 3), 3)), {}, "3 too high"),
        ([5.0, 6.0, 7.0], {}, "--sqrt"),
        (squares(2, 3, 5), {"sqrt": True, "count": 3}, None),
        ([0.5, 2.0, 4.5], {"rtol": 1e-9}, "Hartree"),
        ({0: 2.0, 1: 8.0}, {}, "2 too large"),
        ([-1.0, -4.0, -9.0], {}, "opposite sign"),
        ([1.3, 5.9, 11.7], {}, None),
    ],
)
def test_hints(claims, options, hint):
    report = check(STRING, claims, **options)
    assert not report.ok
    assert (hint in report.hints[0]) if hint else not report.hints


def test_our_own_results_are_confirmed_or_refuted():
    spectrum = eigenvalues(STRING, 3, digits=40)
    for claims in (spectrum, spectrum.to_json(), spectrum.to_csv(), str(spectrum), spectrum.to_latex()):
        assert check(STRING, claims, count=3).ok
    estimates = approximate_eigenvalues(STRING, 3, method="double")
    assert check(STRING, estimates, count=3).ok and check(STRING, estimates.to_json(), count=3).ok
    saved = json.loads(spectrum.to_json())
    saved["eigenvalues"][1]["re"] = "4." + "0" * 38 + "1"
    assert check(STRING, json.dumps(saved)).verdicts == ("correct", "inaccurate", "correct")


def test_reports_are_values_and_leave_the_precision_alone():
    before = flint.ctx.prec, mpmath.mp.prec
    report = check(STRING, b"<b>title</b>\n1.0\n9.5000\n")
    assert (flint.ctx.prec, mpmath.mp.prec) == before
    assert pickle.loads(pickle.dumps(report)).to_dict() == report.to_dict()
    assert "&lt;b&gt;title" in report._repr_html_()
    assert (float(report[1].claim), report[1].claimed, bool(report)) == (9.5, "9.5000", False)
    with pytest.raises(AttributeError):
        report.missing = ()


def test_assert_eigenvalues_shows_the_table():
    assert assert_eigenvalues(STRING, np.array([1.0, 4.0]), count=2).ok
    with pytest.raises(AssertionError, match=r"(?s)4\.00012 +inaccurate.*2 +missing +9\.0"):
        assert_eigenvalues(STRING, [1.0, 4.00012], count=3, rtol=1e-8)


@pytest.mark.parametrize(
    "options", [{"rtol": -1}, {"rtol": 1}, {"atol": "tiny"}, {"atol": math.nan}, {"count": 0}, {"index_base": 2}]
)
def test_bad_options(options):
    with pytest.raises(ProblemError, match=next(iter(options)).replace("_", " ")):
        check(STRING, [1.0], **options)


def test_nothing_to_check_is_not_a_pass():
    with pytest.raises(ProblemError, match="no values"):
        check(STRING, [])
    assert outcome(check(STRING, [], count=2)) == ([], [0, 1])


@pytest.mark.parametrize(
    "claims",
    [
        [(0, 1.0), (0, 4.0), (0, 9.0)],
        [{"k": 0, "E": value} for value in (1.0, 4.0, 9.0)],
        "index value\n0 1.0\n0 4.0\n0 9.0",
        "n,E\n0,1.0\n0,4.0\n0,9.0",
        "N,E\n0,1.0\n0,4.0\n0,9.0",
        "k = 0, E = 1.0\nk = 0, E = 4.0\nk = 0, E = 9.0",
        "0 1.0\n0 4.0\n0 9.0",
        {"index": [0, 0, 0], "eigenvalues": [[1.0, 0.0], [4.0, 0.0], [9.0, 0.0]]},
    ],
    ids=str,
)
def test_a_constant_index_is_still_an_index(claims):
    assert check(STRING, claims, rtol=1e-9).verdicts == ("correct", "wrong-index", "wrong-index")


def test_one_result_of_ours_keeps_its_index():
    lowest_of_four = eigenvalues(STRING.replace(q=3), 1)[0]
    assert check(STRING, lowest_of_four).verdicts == ("wrong-index",)
    assert check(STRING, [lowest_of_four, 9.0]).verdicts == ("wrong-index", "correct")


def test_a_wrong_value_is_looked_up_far_from_its_index():
    report = check(STRING, {0: 1500.0**2}, count=1, rtol=1e-9)
    assert outcome(report) == (["wrong-index"], [0]) and report[0].matches.index == 1499
    assert outcome(check(COULOMB, {0: -1 / 100**2}, count=1, rtol=1e-9)) == (["wrong-index"], [0])
    (beyond,) = check(STRING, {0: 1e40}, rtol=1e-9)
    assert beyond.verdict == "inaccurate" and "incomplete" in beyond.note
    assert check(STRING, {0: 1.5}, rtol=1e-9)[0].note == ""


def test_a_partial_list_of_skipped_eigenvalues_says_so():
    negative = STRING.replace(r0=-1)
    assert "more may be missing" in check(negative, [-1.0, -10000.0], rtol=1e-9).notes[0]
    for roots in ((1, 3), (100, 102)):
        report = check(negative, [-float(root**2) for root in roots], rtol=1e-9)
        assert outcome(report)[1] == [-((roots[0] + 1) ** 2)] and not report.notes


def test_either_member_of_a_real_tie_meets_the_count():
    for claims in ([1.0], [4.0], {0: 1.0, 5: 36.0}):
        assert check(STRING, claims, count=1, center=2.5, rtol=1e-9).ok
    assert outcome(check(STRING, [1.0], count=1, center=2.5001, rtol=1e-9))[1] == [1]
    assert outcome(check(STRING, [1.0], count=2, center=2.5, rtol=1e-9))[1] == [1]
    assert outcome(check(STRING, [9.0], count=2, center=5, rtol=1e-9))[1] == [1]


@pytest.mark.parametrize(
    "claims",
    [[flint.arb(4, "inf")], [flint.acb(4, flint.arb(0, "inf"))], "4 ± inf", "[+/- inf]", "value,radius\n4,inf"],
    ids=str,
)
def test_an_infinite_enclosure_claims_nothing(claims):
    report = check(STRING, claims)
    assert (report.verdicts, report.exit_code) == (("undecided",), 3)


def test_an_infinite_enclosure_is_not_a_missing_or_an_infinite_value():
    assert outcome(check(STRING, {0: flint.arb(1, "inf")}, count=1)) == (["undecided"], [])
    assert check(STRING, [flint.arb("inf"), flint.arb("nan")]).verdicts == ("spurious",) * 2


@pytest.mark.parametrize("kind", [float, np.float32, np.float64, complex, mpmath.mpf, flint.arb])
def test_a_short_float_is_held_to_six_digits(kind):
    def verdict(value, offset):
        return check(STRING.replace(q=offset), {0: kind(value)}).verdicts[0]

    assert verdict(1.5, "0.500009") == "correct"
    assert verdict(1.5, "0.500011") == "inaccurate"
    assert verdict(0.0, "-0.999999") == "inaccurate"


def test_only_text_is_as_coarse_as_it_is_short():
    boyd = Problem.named("boyd")  # 7.3739850152 and 36.3360195952, from Table 2 of the paper
    assert check(boyd, [7.373985, 36.33602]).ok and check(boyd, [7.37399]).ok
    assert check(boyd, ["7.4"]).ok and check(boyd, [Decimal("7.4")]).ok
    assert not check(boyd, [7.4]).ok and not check(boyd, [7]).ok


@pytest.mark.parametrize(("error", "verdict"), [(1e-4, "correct"), (1e-6, "inaccurate")])
def test_our_unproved_results_are_held_to_their_estimate_in_every_form(error, verdict):
    computed = approximate_eigenvalues(STRING, 1)
    result = replace(computed, eigenvalues=(replace(computed[0], value=1.00001, error_estimate=error),))
    for claims in (result, result[0], result.to_json(), result.to_csv()):
        (row,) = check(STRING, claims)
        assert (row.index, row.verdict, float(row.tolerance)) == (0, verdict, error)
