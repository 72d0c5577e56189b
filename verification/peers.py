"""Certify two other solvers, run live, on catalog problems: python -m verification.peers [--verbose]

Needs pyslise and SciPy, from the `dev` extra. A wrong or missing value is a finding about the peer; the exit code is 1
only if a verdict stays undecided.
"""

import argparse
from collections import Counter
from collections.abc import Callable
from importlib.metadata import version
from typing import Any

import numpy as np
import sympy as sp

from spps_mp import CheckReport, Problem, check
from spps_mp.problem import X
from spps_mp.results.tables import Table

COUNT = 10
PYSLISE_TOLERANCE = 1e-12
MESH_POINTS = 4000

# All have p = r0 = 1 and Dirichlet ends on a finite interval, which both peers take as they are.
PROBLEMS: list[tuple[str, dict[str, int]]] = [
    ("boyd", {}),
    ("bessel", {}),
    ("hydrogen", {}),
    ("sine", {}),
    ("mathieu", {}),
    ("paine", {}),
    ("coffey-evans", {"beta": 20}),
    ("coffey-evans", {"beta": 30}),
]


def by_pyslise(problem: Problem) -> list[tuple[int, float]]:
    from pyslise import Pyslise

    start, end = map(float, problem.interval)
    solver = Pyslise(_potential(problem), start, end, tolerance=PYSLISE_TOLERANCE)
    return list(solver.eigenvaluesByIndex(0, COUNT, (0, 1), (0, 1)))


def by_finite_differences(problem: Problem) -> list[tuple[int, float]]:
    """The three-point rule on an even mesh."""
    from scipy.linalg import eigvalsh_tridiagonal

    mesh, step = np.linspace(*map(float, problem.interval), MESH_POINTS + 2, retstep=True)  # type: ignore[call-overload]
    diagonal = 2 / step**2 + _potential(problem)(mesh[1:-1])
    beside = np.full(MESH_POINTS - 1, -1 / step**2)
    return list(enumerate(eigvalsh_tridiagonal(diagonal, beside, select="i", select_range=(0, COUNT - 1))))


# Each with the tolerance that its method should meet.
PEERS: dict[str, tuple[Callable[[Problem], list[tuple[int, float]]], dict[str, Any]]] = {
    "pyslise": (by_pyslise, {}),
    "finite differences": (by_finite_differences, {"rtol": 1e-4, "atol": 1e-3}),
}


def certify(peer: str, problem: Problem) -> CheckReport:
    solve, tolerance = PEERS[peer]
    return check(problem, solve(problem), count=COUNT, **tolerance)


def _potential(problem: Problem) -> Callable[[Any], Any]:
    return sp.lambdify(X, problem.l * (problem.l + 1) / X**2 + problem.q, "numpy")


def _summary(report: CheckReport) -> list[str]:
    verdicts = ", ".join(f"{times} {verdict}" for verdict, times in Counter(report.verdicts).items())
    largest = max(row.error for row in report if row.error is not None)
    return [verdicts, " ".join(str(lost.index) for lost in report.missing) or "none", f"{largest:e}"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--verbose", action="store_true", help="print every report in full")
    verbose = parser.parse_args().verbose
    rows, is_decided = [], True
    for peer in PEERS:
        for name, parameters in PROBLEMS:
            report = certify(peer, Problem.named(name, **parameters))
            label = ", ".join([name, *(f"{key} = {value}" for key, value in parameters.items())])
            rows.append([peer, label, *_summary(report)])
            is_decided &= "undecided" not in report.verdicts
            if verbose:
                print(f"{peer} on {report}\n")
    title = f"The first {COUNT} eigenvalues by pyslise {version('pyslise')} and SciPy {version('scipy')}"
    print(Table(["peer", "problem", "verdicts", "missing", "largest error"], rows, title).to_text())
    return 0 if is_decided else 1


if __name__ == "__main__":
    raise SystemExit(main())
