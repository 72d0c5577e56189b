"""Printing and saving must keep the enclosure."""

import csv
import io
import json
import pickle
import random
import threading
from decimal import Decimal, localcontext
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp
from flint import acb, arb

from spps_mp import Eigenvalue, Problem, ProblemError, Spectrum, progress
from spps_mp.balls.precision import precision
from spps_mp.results.decimals import Interval, to_decimals
from spps_mp.results.tables import Table

PROBLEM = Problem(interval=(0, 1))
PI_SQUARED = "9.8696044010893586188344909998761511353137"


def exact(text):
    return Fraction(Decimal(text))


def ends(ball):
    middle, radius = (int(m) * Fraction(2) ** int(e) for m, e in (ball.mid().man_exp(), ball.rad().man_exp()))
    return middle - radius, middle + radius


def random_part(rng, exponent):
    kind = rng.random()
    if kind < 0.1:
        return arb(0)
    middle = (rng.randint(-(2**200), 2**200), exponent - 200) if kind < 0.8 else (10 ** rng.randint(0, 9), 0)
    return arb(middle, (rng.randint(0, 1000), exponent - rng.randint(0, 150)))


def random_eigenvalues(seed):
    rng = random.Random(seed)
    for _ in range(400):
        exponent = rng.randint(-150, 150)
        ball = random_part(rng, exponent)
        if rng.random() < 0.5:
            ball = acb(ball, random_part(rng, exponent + rng.choice([0, 0, -200, 200])))
        yield Eigenvalue(ball, digits=rng.randint(1, 40))


def spectrum_of_sines(digits=30, count=3):
    with precision(4 * digits + 20):
        found = [Eigenvalue((arb.pi() * (k + 1)) ** 2, k, digits=digits) for k in range(count)]
    return Spectrum(PROBLEM, found, digits)


def test_printed_disks_contain_the_ball_and_every_digit_is_right():
    for eigenvalue in random_eigenvalues(1):
        row = eigenvalue.to_dict()
        for re, im, radius in (eigenvalue.decimals(), (row["re"], row["im"], row["radius"])):
            errors = []
            for text, part in ((re, eigenvalue.ball.real), (im, eigenvalue.ball.imag)):
                errors.append(max(abs(end - exact(text)) for end in ends(part)))
                assert errors[-1] <= Fraction(10) ** Decimal(text).as_tuple().exponent
            square = errors[0] ** 2 + errors[1] ** 2
            assert square <= exact(radius) ** 2 <= Fraction(5, 4) * square


def test_saved_radius_keeps_the_promise_at_the_widest_ball_allowed():
    rng = random.Random(2)
    for _ in range(300):
        digits = rng.randint(1, 40)
        with precision(300):
            middle = arb(rng.choice([1, 0.99999999, 4.99, 5.01, rng.uniform(1, 10)])) * arb(10) ** rng.randint(-9, 9)
            part = arb(middle.mid(), (middle / arb(10) ** (digits + 2)).mid())
        eigenvalue = Eigenvalue(rng.choice([part, acb(part, part)]), digits=digits)
        assert exact(eigenvalue.to_dict()["radius"]) <= ends(part)[0] / 10**digits
        assert len(Decimal(eigenvalue.decimals().re).as_tuple().digits) >= digits


def test_pickling_and_json_keep_the_enclosure_at_any_precision():
    spectrum = Spectrum(PROBLEM, list(random_eigenvalues(3)), 40)
    with precision(10), localcontext(prec=3):
        pickled, loaded = pickle.loads(pickle.dumps(spectrum)), Spectrum.from_json(spectrum.to_json())
    assert pickled == spectrum and loaded.problem == PROBLEM
    for original, a, b in zip(spectrum, pickled, loaded, strict=True):
        assert type(a.ball) is type(original.ball)
        assert acb(a.ball).contains(acb(original.ball)) and acb(b.ball).contains(acb(original.ball))
        assert float(a.ball.real.rad()) <= 1.000001 * float(original.ball.real.rad())
        assert float(b.ball.real.rad()) <= 1.01 * float(original.to_dict()["radius"])
        assert b.is_real == original.is_real


@pytest.mark.parametrize("middle", [Fraction(0), Fraction(1, 3), Fraction(-22, 7)])
@pytest.mark.parametrize("radius", [Fraction(0), Fraction(1, 10), 1 + Fraction(1, 2**100)])
def test_the_ball_of_an_interval_holds_it_and_is_hardly_wider(middle, radius):
    low, high = ends(Interval(middle, radius).to_ball())
    assert low <= middle - radius and middle + radius <= high
    assert high - low <= 2 * radius * (1 + Fraction(1, 10**8)) + Fraction(1, 2**60)


def test_the_radius_of_a_rectangle_reaches_its_corner():
    # The diagonal is a hair over 1, so rounding it down by any amount would print a radius of 1.
    sides = Interval(Fraction(0), Fraction(1)), Interval(Fraction(0), Fraction(1, 10**9))
    assert 1 < exact(to_decimals(*sides, 5).radius) <= Fraction(11, 10)


def test_ten_thousand_digits_are_never_cut():
    spectrum = spectrum_of_sines(10000, 1)
    context = mpmath.MPContext()
    context.dps = 10020
    with localcontext(prec=10000):
        expected = str(+Decimal(context.nstr(context.pi**2, 10015)))
    assert str(spectrum[0]) == expected
    assert all(expected in text for text in (str(spectrum), spectrum.to_latex(), spectrum._repr_html_()))
    assert Spectrum.from_json(spectrum.to_json())[0].ball.contains(spectrum[0].ball)
    assert pickle.loads(pickle.dumps(spectrum)) == spectrum
    assert abs(context.mpf(spectrum[0].to_sympy()) - context.pi**2) < context.mpf(10) ** -9999


def test_zero_and_tiny_parts():
    zero = Eigenvalue(arb((1, -220), (1, -210)))
    assert (str(zero), float(zero), zero.to_dict()["radius"]) == ("0", 0.0, "6.1e-64")
    assert str(Eigenvalue(acb(2, arb((-1, -200), (1, -300))), digits=3)) == "2.00 - 6.22e-61i"
    undecided = Eigenvalue(acb(2, arb(0, (1, -50))), digits=3)
    assert (str(undecided), undecided.is_real, float(undecided)) == ("2.00 + 0.00i", False, 2.0)


def test_conversions():
    spectrum = spectrum_of_sines()
    first = spectrum[0]
    assert float(first) == float(PI_SQUARED) == complex(first).real
    assert f"{first:.20f}|{first:8.2f}" == "9.86960440108935861883|    9.87"
    assert abs(first.to_sympy() - sp.pi**2).evalf(5) < 1e-29
    assert mpmath.nstr(first.to_mpmath(), 28) == "9.869604401089358618834491"
    assert np.array(spectrum) == pytest.approx(np.pi**2 * np.array([1, 4, 9]))
    with pytest.raises(ValueError, match="not proved"):
        f"{first:.60f}"
    pair = Eigenvalue(acb(1, -2))
    assert (complex(pair), pair.to_mpmath(), f"{pair:.1f}") == (1 - 2j, mpmath.mpc(1, -2), "1.0 - 2.0i")
    assert Spectrum(PROBLEM, [first, pair], 30).to_numpy().dtype == complex
    with pytest.raises(TypeError, match="not real"):
        float(pair)


def test_spectrum_is_an_immutable_sequence():
    spectrum = spectrum_of_sines()
    assert [eigenvalue.index for eigenvalue in spectrum[1:]] == [1, 2]
    assert spectrum[1:].by_index(2) is spectrum[-1]
    with pytest.raises(KeyError):
        spectrum.by_index(3)
    for result in (spectrum, spectrum[0]):
        with pytest.raises(AttributeError):
            result.digits = 99
    with pytest.raises(ValueError, match="not finite"):
        Eigenvalue(arb("nan"))


def test_formats():
    spectrum = spectrum_of_sines(5, 2)
    assert str(spectrum).splitlines()[2:6] == [
        "index  eigenvalue  error bound",
        "-----  ----------  -----------",
        "    0   9.8696     4.5e-6",
        "    1  39.478      4.2e-4",
    ]
    assert r"$1$ & $39.478$ & $4.2 \times 10^{-4}$ \\" in spectrum.to_latex()
    row = next(csv.DictReader(io.StringIO(spectrum.to_csv())))
    assert (row["index"], row["re"], row["im"], row["multiplicity"]) == ("0", "9.8696044", "0", "1")
    flagged = str(Spectrum(PROBLEM, [Eigenvalue(acb(1, 2), None, 2, True)], 30))
    assert "multiplicity" in flagged and "on the boundary" in flagged and "index" not in flagged
    assert "No eigenvalues" in str(spectrum[:0])


def test_users_text_stays_text():
    table = Table(["a_b"], [["<b>$&\x1b"], ["=1+1"], ["-1.5e-3"]], title="<i>\n\\input")
    assert "<b>" not in table.to_html() and "<i>" not in table.to_html()
    assert r"\textless{}b\textgreater{}\$\&" in table.to_latex() and "\n% \\input\n" in table.to_latex()
    assert table.to_csv().splitlines()[2:] == ["'=1+1", "-1.5e-3"]
    assert "\x1b" not in table.to_text()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"proved": False}, "unproved"),
        ({"format": 2}, "format 2"),
        ({"eigenvalues": [{"index": 0, "re": "1", "im": "0"}]}, "'radius' is missing"),
        ({"eigenvalues": [{"index": 0, "re": "1e999999999", "im": "0", "radius": "1"}]}, "not a decimal"),
        ({"eigenvalues": [{"index": 0, "re": "1", "im": "0", "radius": "-1"}]}, "negative"),
        ({"eigenvalues": 3}, "not the JSON"),
    ],
)
def test_bad_saved_results(change, message):
    with pytest.raises(ProblemError, match=message):
        Spectrum.from_json(json.dumps(spectrum_of_sines().to_dict() | change))


def test_progress_shows_only_for_long_work(capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "DELAY_SECONDS", 1000)
    with progress.progress_bar("quick", 2, True) as advance:
        advance(2)
    assert capsys.readouterr() == ("", "")
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0)
    with progress.progress_bar("[/slow]", 7, True) as advance:
        advance(2)
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer) and thread.interval == 0:
                thread.join()
        advance(1)
    output = capsys.readouterr()
    assert output.out == "" and "[/slow]" in output.err and "3/7" in output.err
