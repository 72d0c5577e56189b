"""The timed jobs of `verification.benchmark`. Each imports what it needs, then returns the work to be timed.

The work returns eigenvalues as decimal strings of the real and imaginary parts, so that answers can be compared.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

Answer = list[tuple[str, str]]
Work = Callable[[], Callable[[], Answer]]
"""Computes, and returns a function that formats the result once the clock has stopped."""


def _ours(name: str, **request: Any) -> Work:
    import sympy

    from spps_mp import Problem, eigenvalues

    sympy.Symbol("y") + 1  # sympy's first addition imports its tensor module

    def work() -> Callable[[], Answer]:
        spectrum = eigenvalues(Problem.named(name), **request)
        return lambda: [eigenvalue.decimals()[:2] for eigenvalue in spectrum]

    return work


def _sweep(workers: int) -> Work:
    from spps_mp import Problem, sweep

    def work() -> Callable[[], Answer]:
        problem = Problem(q="g*sin(x)", l=1, interval=(0, "pi"), parameters={"g": 1})
        points = sweep(problem, "g", range(1, 81), 20, workers=workers)
        return lambda: [point.spectrum[0].decimals()[:2] for point in points if point.spectrum]

    return work


def _mathieu_sweep() -> Work:
    import sympy

    from spps_mp import Problem, sweep

    sympy.Symbol("y") + 1

    def work() -> Callable[[], Answer]:
        points = sweep(Problem.named("mathieu"), "h", range(50), 5, digits=15, workers=1)
        return lambda: [eigenvalue.decimals()[:2] for point in points for eigenvalue in point.spectrum or ()]

    return work


def _hydrogen_guesses() -> list[float]:
    """√λ for `hydrogen` to about four digits, from a sign scan of the Coulomb function."""
    from flint import arb

    def sign(k: float) -> bool:
        return (k * arb.pi()).coulomb_f(2, 1 / (2 * arb(k))) > 0

    guesses = []
    for n in range(2, 52):
        low, high = n - 0.2, n + 0.2
        for _ in range(9):
            middle = (low + high) / 2
            low, high = (middle, high) if sign(middle) == sign(low) else (low, middle)
        guesses.append((low + high) / 2)
    return guesses


def _whittaker() -> Work:
    """The yardstick: `findroot` at 55 digits on the closed form of `hydrogen`, from good brackets."""
    import gmpy2  # noqa: F401 (the yardstick is mpmath at its fastest)
    from flint import ctx
    from mpmath import mp

    with ctx.workprec(400):
        guesses = _hydrogen_guesses()
    mp.dps = 55

    def phi(lam: Any) -> Any:
        k = mp.sqrt(lam)
        return (mp.whitm(1j / (2 * k), 2.5, 2j * k * mp.pi) / (2j * k) ** 3).real * k**3

    def work() -> Callable[[], Answer]:
        roots = [mp.findroot(phi, ((k - 0.05) ** 2, (k + 0.05) ** 2), solver="anderson") for k in guesses]
        return lambda: [(str(root), "0") for root in roots]

    return work


def _coulomb() -> Work:
    """The practical floor: a secant search on Arb's Coulomb function, which proves no index."""
    from flint import arb, ctx

    ctx.prec = 400
    guesses = _hydrogen_guesses()
    ctx.prec = 300

    def root(guess: float) -> Any:
        points = [arb(guess - 0.05), arb(guess + 0.05)]
        values = [(k * arb.pi()).coulomb_f(2, 1 / (2 * k)).mid() for k in points]
        while abs(points[-1] - points[-2]) > 1e-40:
            k = (points[-1] - values[-1] * (points[-1] - points[-2]) / (values[-1] - values[-2])).mid()
            points.append(k)
            values.append((k * arb.pi()).coulomb_f(2, 1 / (2 * k)).mid())
        return points[-1] ** 2

    def work() -> Callable[[], Answer]:
        roots = [root(guess) for guess in guesses]
        return lambda: [(value.str(55, radius=False), "0") for value in roots]

    return work


def _odefun() -> Work:
    """Shooting for the first eigenvalue of `sine` to 30 digits, from a short Frobenius series at x = 1/2."""
    from mpmath import mp

    mp.dps = 33

    def phi(lam: Any) -> Any:
        q = [-lam] + [mp.mpf((-1) ** (j // 2) * (j % 2)) / mp.factorial(j) for j in range(1, 50)]
        v, x = [mp.one, mp.zero], mp.one / 2
        for n in range(2, 50):
            v.append(mp.fdot(q[: n - 1], v[n - 2 :: -1]) / (n * (n + 3)))
        start = [mp.fsum(c * x ** (n + 2) for n, c in enumerate(v))]
        start.append(mp.fsum((n + 2) * c * x ** (n + 1) for n, c in enumerate(v)))
        return mp.odefun(lambda t, y: [y[1], (2 / t**2 + mp.sin(t) - lam) * y[0]], x, start)(mp.pi)[0]

    def work() -> Callable[[], Answer]:
        root = mp.findroot(phi, (2.88, 2.89), solver="secant")
        return lambda: [(str(root), "0")]

    return work


def _pyslise(q: Callable[[float], float], a: float, b: float) -> Work:
    from pyslise import Pyslise

    def work() -> Callable[[], Answer]:
        solver = Pyslise(q, a, b, tolerance=1e-12)
        pairs = solver.eigenvaluesByIndex(0, 50, (0, 1), (0, 1))
        return lambda: [(repr(value), "0") for _, value in pairs]

    return work


JOBS: dict[str, Callable[[], Work]] = {
    "yardstick": _whittaker,
    "coulomb": _coulomb,
    "odefun": _odefun,
    "pyslise": partial(_pyslise, lambda x: 2 / x**2 + math.sin(x), 1e-7, math.pi),
    "pyslise-regular": partial(
        _pyslise, lambda x: -40 * math.cos(2 * x) + 400 * math.sin(2 * x) ** 2, -math.pi / 2, math.pi / 2
    ),
    "hydrogen": partial(_ours, "hydrogen", count=50, digits=50),
    "sine": partial(_ours, "sine", count=50, digits=50),
    "sine-15": partial(_ours, "sine", count=50, digits=15),
    "boyd-digits": partial(_ours, "boyd", count=1, digits=1000),
    "boyd-index": partial(_ours, "boyd", indices=[10_000]),
    "drift": partial(_ours, "drift", radius=633),
    "boyd-50": partial(_ours, "boyd", count=50),
    "boyd-500": partial(_ours, "boyd", count=500),
    "boyd-5000": partial(_ours, "boyd", count=5000),
    "sine-1e6": partial(_ours, "sine", indices=[10**6]),
    "sine-1e12": partial(_ours, "sine", indices=[10**12]),
    "quartic-1e6": partial(_ours, "quartic", indices=[10**6]),
    "sine-digits": partial(_ours, "sine", count=1, digits=1000),
    "coffey-evans": partial(_ours, "coffey-evans", count=50, digits=15),
    "mathieu": _mathieu_sweep,
    "sweep-1": partial(_sweep, 1),
    "sweep-2": partial(_sweep, 2),
}

GROWTH: dict[str, Callable[[], Work]] = {
    **{
        f"{name}, first, {d} digits": partial(_ours, name, count=1, digits=d)
        for name, digits in (("boyd", (100, 1000, 10_000)), ("sine", (100, 300, 1000)))
        for d in digits
    },
    **{f"{name}, first {n}": partial(_ours, name, count=n) for name in ("boyd", "sine") for n in (10, 100, 1000)},
    **{
        f"{name}, index {k}": partial(_ours, name, indices=[k])
        for name in ("boyd", "sine")
        for k in (100, 10_000, 10**8)
    },
}
