"""A value of the formal powers is right to what it claims, or it warns."""

import itertools
import math
import random
import warnings
from functools import cache

import mpmath
import pytest
import sympy as sp

from spps_mp import Problem, characteristic, formal_powers

CLAIMS = {"exact": ({}, 1e-15), "mpmath": ({"digits": 10}, 1e-10), "double": ({}, 1e-9)}


def random_case(rng):
    power = rng.choice([1, 2, 4, 9, 35])
    end = rng.choice(["1/2", 1, "9/8"] if power > 4 else [1, 2, "5/2"])
    q = f"{rng.randint(-9, 9)}/4*x^{power}" + rng.choice(["", "", "- 1/x", "+ exp(x)/10^20", "+ sin(x)"])
    problem = Problem(
        q=q,
        l=rng.choice([0, "1/2", 2]),
        r0=rng.choice([1, 1, "1 + x^7"]),
        interval=(0, end),
        right=rng.choice(["dirichlet", (1, 2)]),
    )
    return (
        problem,
        rng.choice([6, 16, 24]),
        [rng.choice([1, -1, 1j]) * 10 ** rng.uniform(k, k + 1) for k in (-5, -4, -3, -1, 0, 2, 3)],
    )


proved_characteristic = cache(characteristic)  # the methods share their first cases


def compared(seed, method):
    """For each λ, the relative error of Φ_N against the proved Φ, and whether it warned."""
    problem, n, lams = random_case(random.Random(seed))
    with warnings.catch_warnings(record=True) as heard, mpmath.workdps(40):
        warnings.simplefilter("always")
        powers = formal_powers(problem, n, method, **CLAIMS[method][0])
        for lam in (sp.Rational(f"{lam.real:.2g}") + sp.I * sp.Rational(f"{lam.imag:.2g}") for lam in lams):
            heard.clear()
            value, true = powers.characteristic(lam), proved_characteristic(problem, lam, 17)
            value = mpmath.mpc(*sp.N(value, 30).as_real_imag()) if method == "exact" else value
            yield abs(value / mpmath.mpc(true.real.mid(), true.imag.mid()) - 1), bool(heard)


@pytest.mark.parametrize(("method", "seeds"), [("exact", [0, 2]), ("mpmath", [0]), ("double", range(5))])
def test_each_value_agrees_with_the_proved_characteristic_function_or_warns(method, seeds):
    results = [result for seed in seeds for result in compared(seed, method)]
    silent = [error for error, has_warned in results if not has_warned]
    assert max(silent) < CLAIMS[method][1]
    assert len(results) / 4 < len(silent) < len(results)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("power", "end"), [(4, 3), (40, 1.125)])
def test_a_sparse_series_takes_the_terms_it_needs_unless_the_order_is_fixed(power, end):
    problem, nu = Problem(q=f"x^{power}", interval=(0, end)), 1 / (power + 2)
    expected = end * mpmath.hyp0f1(1 + nu, nu**2 * end ** (power + 2))
    assert float(formal_powers(problem, 20).u0(end)) == pytest.approx(float(expected), rel=1e-13)
    with pytest.warns(UserWarning, match="truncated at the order 30"):
        formal_powers(problem, 20, order=30).u0(end)


@pytest.mark.filterwarnings("error")
def test_a_formal_power_is_summed_beyond_a_complex_zero_of_u0():
    # u = sinh(kx)/k with k² = 1 - λ, and X̃^(2) is its logarithmic derivative in λ.
    value = formal_powers(Problem(q=1, interval=(0, 5)), 2).X(2, 5)
    assert float(value) == pytest.approx((1 - 5 / math.tanh(5)) / 2, rel=1e-14)


def test_a_truncated_symbolic_result_says_so():
    with pytest.warns(UserWarning, match="no closed form"):
        _ = formal_powers(Problem(q="g*x^2", symbolic=["g"], interval=(0, "pi")), 10).characteristic_coefficients
    with pytest.warns(UserWarning, match="no closed form"):
        formal_powers(Problem(q="x", interval=(0, 1)), 2).u0()


@pytest.mark.parametrize(
    ("n", "lam", "message"), [(200, 2000, "cancellation"), (10, 200, "raise n"), (200, -1e5, "raise n")]
)
def test_a_large_lambda_warns_in_double_precision(n, lam, message):
    powers = formal_powers(Problem(q="x", l=1, interval=(0, 1)), n, "double")
    for value in (
        powers.characteristic,
        lambda lam: powers.solution([0, 1], lam),
        lambda lam: powers.derivative(1, lam),
    ):
        with pytest.warns(UserWarning, match=message):
            value(lam)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", CLAIMS)
def test_an_eigenvalue_is_no_cause_for_a_warning(method):
    assert abs(formal_powers(Problem(interval=(0, "pi")), 40, method, **CLAIMS[method][0]).characteristic(1)) < 1e-10


def value_and_warning(function, *arguments):
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        return function(*arguments), bool(heard)


@pytest.mark.parametrize(("method", "a", "b"), [("double", 1, 0), ("double", 9, 7), ("mpmath", 3, 2)])
def test_each_power_of_a_quadrature_is_right_or_warns(method, a, b):
    """With q = x^a or r0 = x^b alone, the number 2j of Ỹ or X̃ is a power of x."""
    rng, (options, claim) = random.Random(a), CLAIMS[method]
    potential, weight = (
        formal_powers(Problem(l=1, interval=(0, 1), **field), 8, method, **options)
        for field in ({"q": f"x^{a}"}, {"r0": f"x^{b}"})
    )

    def even(j, x, step):
        return (x**step / step**2) ** j / (mpmath.factorial(j) * mpmath.rf(1 + mpmath.mpf(3) / step, j))

    def odd(j, x, step):
        return even(j - 1, x, step) * x ** (step + 3) / (3 + j * step)

    points = [1.0, *(10 ** -rng.uniform(k, 2 * k) for k in (0.25, 0.5, 1, 2, 4, 8, 16))]
    for j, x in itertools.product((1, 4), map(mpmath.mpf, points)):
        for function, k, true in (
            (potential.Y, 2 * j, even(j, x, a + 2)),
            (weight.X, 2 * j, (-1) ** j * even(j, x, b + 2)),
            (weight.X, 2 * j - 1, -((-1) ** j) * odd(j, x, b + 2)),
            (weight.coefficient, j, (-1) ** j * x**2 * even(j, x, b + 2)),
        ):
            value, has_warned = value_and_warning(function, k, float(x))
            assert has_warned or abs(value / true - 1) < claim, (function, k, x)
            assert not (has_warned and x == 1)


@pytest.mark.parametrize(
    ("fields", "options", "value"),
    [
        ({"q": "x^(-199/100)"}, {}, lambda powers: powers.u0(1e-80)),
        ({"q": "x^(-199/100)"}, {}, lambda powers: powers.solution(1e-80, 0)),
        ({"q": "1 + x/10^12"}, {"shift": 1}, lambda powers: powers.Y(2, 1)),
        ({"l": 40}, {}, lambda powers: powers.X(1, [1, 1e-5])),
        ({"l": 40, "interval": (0, 1e9)}, {}, lambda powers: powers.u0(1e9)),
        ({"r0": "1e-100"}, {}, lambda powers: powers.characteristic_coefficients),
    ],
    ids=["u0 below the mesh", "u below the mesh", "q - shift", "underflow", "overflow", "underflow of Φ"],
)
def test_each_way_of_losing_digits_warns(fields, options, value):
    powers = formal_powers(Problem(**{"interval": (0, 1)} | fields), 8, "double", **options)
    with pytest.warns(UserWarning, match="leave a value with"):
        value(powers)


def test_what_the_first_node_neglects_counts_at_the_lowest_l():
    powers = formal_powers(Problem(l="-1/2", interval=(0, 1)), 8, "mpmath", digits=12)
    with mpmath.workdps(30):
        for j, x in itertools.product((1, 4), (mpmath.mpf(2) ** -k for k in range(16, 40))):
            value, has_warned = value_and_warning(powers.X, 2 * j, x)
            assert has_warned or abs(value * mpmath.factorial(j) ** 2 / (-(x**2) / 4) ** j - 1) < 1e-12


@pytest.mark.filterwarnings("error")
def test_a_true_zero_is_no_cause_for_a_warning():
    powers = formal_powers(Problem(r0="Piecewise((0, x < 1/2), (1, True))", interval=(0, 1)), 4, "double")
    assert (powers.Y(2, 1), powers.X(2, 0.25), powers.X(4, 0)) == (0, 0, 0)
    assert abs(formal_powers(Problem(q="3 - 8*x", interval=(0, 1)), 2, "double").Y(1, 0.5)) < 1e-13
    at_an_eigenvalue = formal_powers(Problem(right=(1, -1), interval=(0, 1)), 2, "double")
    assert at_an_eigenvalue.characteristic_coefficients == pytest.approx([0, 1 / 3])


def test_a_logarithm_works_with_the_defaults():
    problem = Problem(q="log(x)", interval=(0, "1/8"))
    assert float(formal_powers(problem, 6).u0("1/8")) == pytest.approx(
        float(characteristic(problem, 0).real), rel=1e-14
    )


@pytest.mark.parametrize("method", CLAIMS)
def test_transmutation_images_where_u0_vanishes(method):
    with pytest.warns(UserWarning, match="using the shift"):
        powers = formal_powers(Problem(q=-4, interval=(0, "pi")), 4, method, **CLAIMS[method][0])
    terms = mpmath.taylor(lambda lam: mpmath.sin(3 * mpmath.sqrt(4 + lam)) / mpmath.sqrt(4 + lam), 0, 2)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        images = [float(powers.transmutation_image(k, 3)) for k in range(3)]
    assert images == pytest.approx(
        [float(term * factor) for term, factor in zip(terms, (1, -6, 120), strict=True)], rel=1e-10
    )
