import math
import pickle

import flint
import mpmath
import numpy as np
import pytest
import sympy as sp

from spps_mp import Problem, ProblemError, approximate_eigenvalues, characteristic_polynomial, formal_powers
from spps_mp.powers.numeric import panels
from spps_mp.powers.numeric.rules import newton_cotes
from spps_mp.powers.numeric.sampling import compile_formula, private_context
from spps_mp.problem import X
from spps_mp.problem.syntax.vocabulary import FUNCTIONS

EXAMPLES = ["bessel", "boyd", "oscillator", "hydrogen", "hydrogen-critical", "sine", "drift"]


def on_unit(q=0, **fields):
    return Problem(q, interval=(0, 1), **fields)


def test_the_rule_is_six_point_newton_cotes():
    assert newton_cotes().matrix[-1] * 288 == pytest.approx([19, 75, 50, 50, 75, 19], abs=1e-13)  # Abramowitz 25.4.15


@pytest.mark.filterwarnings("ignore:at x = pi the series")
@pytest.mark.parametrize("name", EXAMPLES)
def test_three_methods_and_the_proof_agree_on_the_papers_examples(name):
    problem = Problem.named(name)
    proved = [complex(c) for c in characteristic_polynomial(problem, 5, digits=14).coefficients]
    methods = {"exact": {"order": 70}, "double": {}}
    if name in ("bessel", "hydrogen-critical"):  # mpmath differs from double only in its arithmetic and its rule
        methods["mpmath"] = {"digits": 8}
    for method, options in methods.items():
        ours = formal_powers(problem, 10, method, **options).characteristic_coefficients
        assert [complex(c) for c in ours] == pytest.approx(proved, rel=1e-11, abs=0)


@pytest.mark.filterwarnings("ignore:.*the series")  # they are short on purpose
def test_every_object_agrees_between_methods_with_drift_and_a_complex_shift():
    problem = Problem("I/sqrt(x)", l="1/3", r0="1+x", r1="2-x", interval=(0, "1/8"), right=(1, "2*I"))
    results = []
    for method, options in (("exact", {"order": 12}), ("mpmath", {"digits": 8}), ("double", {})):
        powers, x = formal_powers(problem, 5, method, shift="1+I", **options), 0.1
        values = [powers.u0(x), powers.Z(4, x), powers.Z(5, x), powers.Y(3, x), powers.Y(4, x)]
        values += [powers.coefficient(2, x), powers.solution(x, 3j), powers.derivative(x, 3j), powers.characteristic(2)]
        results.append([complex(value) for value in values])
    assert results[1] == pytest.approx(results[0], rel=1e-8, abs=0)
    assert results[2] == pytest.approx(results[0], rel=1e-8, abs=0)


def test_solution_of_the_drift_example_under_a_shift():
    powers, xs, lam = formal_powers(Problem.named("drift"), 60, "double", shift=4 + 5j), np.linspace(0, 1, 5), 5 + 7j

    def closed_form(x):  # Example 7.7
        return 4 / lam * mpmath.sqrt(x) * mpmath.exp(-lam * x / 2) * mpmath.besseli(1, lam * x / 2)

    assert powers.solution(xs, lam) == pytest.approx([complex(closed_form(x)) for x in xs], abs=1e-12)
    assert powers.derivative(0.5, lam) == pytest.approx(complex(mpmath.diff(closed_form, 0.5)), abs=1e-12)


@pytest.mark.filterwarnings("ignore:cancellation")  # at l = 40 the estimate is about the threshold
@pytest.mark.parametrize("l", [-0.5, 0, 40])
def test_high_bessel_powers_in_double_precision(l):
    powers = formal_powers(on_unit(l=l), 100, "double")
    expected = float(1 / (4**50 * mpmath.factorial(50) * mpmath.rf(l + 1.5, 50)))
    assert abs(powers.X(100, 1) / expected - 1) < 10 * powers.error_estimate < 1e-8
    assert powers.transmutation_image(3, 0.9) == pytest.approx(0.9 ** (l + 7), rel=1e-11)
    assert (powers.u0(0), powers.X(0, 0), powers.X(3, 0)) == (0, 1, 0)


def test_the_y_integrals_of_a_barely_integrable_potential():
    powers = formal_powers(on_unit("x^(-199/100)"), 4, "double")
    assert powers.Y(4, 1) == pytest.approx(1 / (0.01 * 1.01 * 0.02 * 1.02), rel=1e-9)


def test_mpmath_takes_a_python_function_and_leaves_precisions_alone():
    with mpmath.workdps(5):
        before = mpmath.mp.prec, flint.ctx.prec
        powers = formal_powers(on_unit(lambda x: mpmath.exp(2 * x)), 2, "mpmath", digits=20)
        value = powers.u0("1/3")
        assert (mpmath.mp.prec, flint.ctx.prec) == before
    with mpmath.workdps(30):
        z = mpmath.exp(mpmath.mpf(1) / 3)
        expected = mpmath.besseli(0, z) * mpmath.besselk(0, 1) - mpmath.besselk(0, z) * mpmath.besseli(0, 1)
        assert isinstance(value, mpmath.mpf) and abs(value / expected - 1) < 1e-20
    assert powers.error_estimate < 1e-20 and "not proved" in str(powers)


def test_few_points_show_in_the_error_estimate():
    powers = formal_powers(on_unit(30), 2, "double", M=500)
    with pytest.warns(UserWarning, match="quadrature"):
        error = abs(powers.u0(1) * math.sqrt(30) / math.sinh(math.sqrt(30)) - 1)
    assert 1e-10 < error < powers.error_estimate < 1e-2


@pytest.mark.parametrize("fields", [{"q": -50}, {"q": -50, "r1": 1}, {"q": "-pi^2"}, {"q": -50, "r0": "I"}])
def test_a_vanishing_u0_is_reported_and_avoided(fields):
    problem = on_unit(**fields)
    with pytest.warns(UserWarning, match=r"u0 vanishes near x = (0.444|1) .*using the shift"):
        powers = formal_powers(problem, 60, "double")
    k = math.sqrt(-problem.q)
    assert powers.shift != 0 and powers.solution(0.7, 0) == pytest.approx(math.sin(0.7 * k) / k, rel=1e-8)
    with pytest.raises(ProblemError, match="avoids that"):
        formal_powers(problem, 2, "double", shift=0)


def test_a_zero_of_u0_at_the_end_is_found_if_it_rounds_to_exactly_zero(monkeypatch):
    class Rounded(panels.Particular):
        def __init__(self, mesh, shift):
            super().__init__(mesh, shift)
            if shift == 0:  # as some processors compute sin(pi)
                self.weight[-1, -1] = 0

    monkeypatch.setattr(panels, "Particular", Rounded)
    with pytest.warns(UserWarning, match="u0 vanishes near x = 3.14"):
        powers = formal_powers(Problem(q=-1, interval=(0, "pi")), 20, "double")
    assert powers.solution(2, 0) == pytest.approx(math.sin(2), rel=1e-8)


@pytest.mark.filterwarnings("ignore:u0 vanishes")
@pytest.mark.parametrize("gap", ["1e-7", "3e-7", "6e-7", "2e-6"])
def test_a_zero_of_u0_just_past_the_end_is_either_avoided_or_resolved(gap):
    powers, k = formal_powers(on_unit(f"-(pi*(1 - {gap}))^2"), 40, "double"), math.pi * (1 - float(gap))
    assert powers.solution(0.7, 0) == pytest.approx(math.sin(0.7 * k) / k, rel=1e-8)


def test_a_supplied_u0_is_checked_numerically():
    x = sp.Symbol("x")
    oscillator = Problem.named("oscillator")
    powers = formal_powers(oscillator, 2, "double", u0=4 * sp.sqrt(x) * sp.besseli(1, x**2 / 2))
    assert powers.u0(2) == pytest.approx(4 * math.sqrt(2) * float(mpmath.besseli(1, 2)), rel=1e-12)
    with pytest.raises(ProblemError, match="ratio 0.25"):
        formal_powers(oscillator, 2, "double", u0=lambda x: mpmath.sqrt(x) * mpmath.besseli(1, x**2 / 2))


def test_pickling_and_bad_points():
    powers = pickle.loads(pickle.dumps(formal_powers(on_unit(), 4, "double")))
    assert powers.X(4, 0.5) == pytest.approx(0.5**4 / 120, rel=1e-11)
    for arguments, message in (
        ((2, 1.5), "outside"),
        ((2,), "x is needed"),
        ((5, 1), "from 0 to 4"),
        ((2, 1j), "real"),
    ):
        with pytest.raises(ProblemError, match=message):
            powers.X(*arguments)


def test_the_series_gives_the_eigenfunction_at_a_computed_eigenvalue():
    (first,) = approximate_eigenvalues(on_unit(), 1)
    assert formal_powers(on_unit(), 40, "double").solution(0.5, first) == pytest.approx(1 / math.pi, rel=1e-11)


def test_every_function_of_a_formula_is_sampled_at_full_precision():
    context, argument = private_context(150), sp.pi * X / 7 + sp.EulerGamma / sp.E
    builders = {function.build for name, function in FUNCTIONS.items() if function.most == 1 and name != "not"}
    formulas = [build(argument) for build in builders] + [sp.conjugate(sp.gamma(X + sp.I)), sp.Max(X, argument)]
    formulas += [bessel(sp.Rational(1, 3), argument) for bessel in (sp.besselj, sp.bessely, sp.besseli, sp.besselk)]
    for formula in formulas:
        expected = context.mpc(*sp.N(formula.subs(X, sp.Rational(1, 3)), 50).as_real_imag())
        assert abs(compile_formula(formula, context)(context.mpf(1) / 3) - expected) < 1e-40, formula
