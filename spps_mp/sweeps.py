"""The eigenvalues of one problem over many values of a parameter."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import sympy as sp

from spps_mp.arguments import check_problem
from spps_mp.errors import ProblemError, ProofError, SppsError
from spps_mp.parallel import UNFINISHED, check_workers, run_jobs
from spps_mp.problem import Problem, exact_number
from spps_mp.problem.messages import quoted
from spps_mp.problem.syntax.tokens import plain_name
from spps_mp.progress import progress_bar
from spps_mp.results import Spectrum
from spps_mp.results.listing import Listing, csv_cells
from spps_mp.results.saved import FORMAT
from spps_mp.results.spectrum import CSV_COLUMNS, table_cells
from spps_mp.results.tables import Table
from spps_mp.spectrum import bound_states as all_bound_states
from spps_mp.spectrum import eigenvalues
from spps_mp.spectrum.request import request_for
from spps_mp.stopping import keeping, time_limited

MAX_POINTS = 100_000


class SweepPoint(NamedTuple):
    """One exact `value` of the parameter. If it failed, `error` says why and `spectrum` is what was proved, or None.

    Examples:
        >>> from spps_mp import Problem, sweep
        >>> shifted = Problem(q="c", interval=(0, "pi"), parameters={"c": 0})
        >>> (point,) = sweep(shifted, "c", ["1/2"], 1, digits=5)
        >>> print(point.value, *point.spectrum, point.error)
        1/2 1.5000 None
    """

    value: sp.Expr
    spectrum: Spectrum | None
    error: SppsError | None


@dataclass(frozen=True, repr=False)
class Sweep(Listing[SweepPoint]):
    """The result of `sweep`: an immutable sequence of points, in the order of the values given.

    Examples:
        >>> from spps_mp import Problem, sweep
        >>> result = sweep(Problem(q="1/c", interval=(0, "pi"), parameters={"c": 1}), "c", [0, 1], 1, digits=5)
        >>> [point.value for point in result.failures], result.to_numpy().round(3).tolist()
        ([0], [[nan], [2.0]])
    """

    _ROWS = "points"

    problem: Problem
    parameter: str
    points: tuple[SweepPoint, ...]
    digits: int

    @property
    def values(self) -> tuple[sp.Expr, ...]:
        """The exact values of the parameter."""
        return tuple(point.value for point in self)

    @property
    def failures(self) -> tuple[SweepPoint, ...]:
        """The points at which not everything that was asked for is proved."""
        return tuple(point for point in self if point.error)

    @property
    def ok(self) -> bool:
        """Whether no point failed."""
        return not self.failures

    def to_numpy(self) -> Any:
        """A row for each value, in double precision, with nan where nothing is proved.

        There is a column for each index that occurs, in order; without indices, columns go by position.
        """
        import numpy

        found = [
            (row, position, eigenvalue)
            for row, point in enumerate(self)
            for position, eigenvalue in enumerate(point.spectrum or ())
        ]
        indices = {eigenvalue.index for _, _, eigenvalue in found}
        column_of = {} if None in indices else {index: k for k, index in enumerate(sorted(i or 0 for i in indices))}
        kind = float if all(eigenvalue.is_real for _, _, eigenvalue in found) else complex
        width = len(column_of) or max((position + 1 for _, position, _ in found), default=0)
        array: Any = numpy.full((len(self), width), numpy.nan if kind is float else complex("nan+nanj"), dtype=kind)
        for row, position, eigenvalue in found:
            array[row, column_of.get(eigenvalue.index or 0, position)] = kind(eigenvalue)
        return array

    def to_dict(self) -> dict[str, Any]:
        """What `to_json` writes; the rows under each point are those of a Spectrum."""
        points = [
            {
                "value": str(point.value),
                "eigenvalues": [eigenvalue.to_dict() for eigenvalue in point.spectrum or ()],
                "error": str(point.error) if point.error else None,
            }
            for point in self
        ]
        heading = {"format": FORMAT, "proved": True, "ok": self.ok, "problem": self.problem.to_dict()}
        return heading | {"parameter": self.parameter, "digits": self.digits, "points": points}

    def to_csv(self) -> str:
        """A row for each eigenvalue, and one for each point that has none. The parameter is given as a decimal."""
        rows = []
        for point in self:
            cells = [csv_cells(eigenvalue.to_dict(), CSV_COLUMNS) for eigenvalue in point.spectrum or ()]
            cells = cells or [[""] * len(CSV_COLUMNS)]
            rows += [[_decimal(point.value, self.digits), *row, str(point.error or "")] for row in cells]
        return Table([self.parameter, *CSV_COLUMNS, "error"], rows).to_csv()

    def table(self) -> Table:
        headers, cells = table_cells([eigenvalue for point in self for eigenvalue in point.spectrum or ()])
        remaining, none = iter(cells), ["none" * (header == "eigenvalue") for header in headers]
        rows = []
        for point in self:
            own = list(islice(remaining, len(point.spectrum or ())))
            rows += [[str(point.value), *row] for row in (own if own or point.error else [none])]
        failed = [point for point in self.failures if str(point.error) != UNFINISHED]
        unfinished = len(self.failures) - len(failed)
        return Table(
            [self.parameter, *headers],
            rows,
            f"{self.problem.name or 'Eigenvalues'} against {self.parameter}",
            "\n".join(
                [f"{len(self) - len(self.failures)} of {len(self)} points proved to {self.digits} digits."]
                + [f"{self.parameter} = {point.value}: {point.error}" for point in failed]
                + [f"The sweep was stopped with {unfinished} of them {UNFINISHED}."] * bool(unfinished)
            ),
        )


@time_limited
def sweep(
    problem: Problem,
    parameter: Any,
    values: Iterable[Any],
    count: int | None = None,
    *,
    indices: Iterable[int] | None = None,
    between: tuple[Any, Any] | None = None,
    radius: Any = None,
    center: Any = None,
    bound_states: bool = False,
    digits: int = 30,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
    timeout: float | None = None,
) -> Sweep:
    """The proved eigenvalues of `problem` for each of the `values` of one of its parameters, or of "l".

    The eigenvalues are selected as in `eigenvalues`, or are all the `bound_states`: a level that has left the well is
    then absent, and no failure. The points run on `workers` new processes, or on `executor`
    (any concurrent.futures.Executor, or a Dask Client). A point that fails keeps its error and loses no other.
    Raises ProblemError only if the call itself is bad, or is bad input at every point. After `timeout` seconds in
    all, or Ctrl-C, the ProofError or KeyboardInterrupt has the Sweep so far as its `partial`.

    Examples:
        >>> from spps_mp import Problem, sweep
        >>> shifted = Problem(q="c", interval=(0, "pi"), parameters={"c": 0})
        >>> sweep(shifted, "c", [0, 10], 2, digits=5).to_numpy().round(2).tolist()
        [[1.0, 4.0], [11.0, 14.0]]
    """
    check_problem(problem)
    name = plain_name(parameter)
    problem.check_parameter(name)
    check_workers(workers, executor)
    exact = _exact_values(name, values)
    request = request_for(count, indices, between, radius, center, digits)
    if bound_states and any(each is not None for each in (count, indices, between, radius, center)):
        raise ProblemError("bound_states asks for all below the continuous spectrum. Give no other selection with it.")
    solver = partial(all_bound_states, digits=request.digits) if bound_states else partial(eigenvalues, **vars(request))
    if executor is not None:  # its jobs cannot be stopped from here, so they limit themselves
        solver = partial(solver, timeout=timeout)
    jobs = [partial(_solve_point, problem, name, value, solver) for value in exact]

    def collected(outcomes: list[Any] | None) -> Sweep:
        outcomes = outcomes or [ProofError(UNFINISHED)] * len(exact)
        return Sweep(problem, name, tuple(map(_point, exact, outcomes)), request.digits)

    with keeping(collected), progress_bar(f"Sweeping {name}", len(jobs), progress) as advance:
        outcomes = run_jobs(jobs, workers, executor, lambda _: advance(1))
    if all(isinstance(outcome, ProblemError) for outcome in outcomes):
        raise ProblemError(f"at {name} = {exact[0]}: {outcomes[0]}")
    return collected(outcomes)


def _solve_point(problem: Problem, name: str, value: sp.Expr, solver: Callable[[Problem], Spectrum]) -> Spectrum:
    return solver(problem.with_parameters(**{name: value}))


def _point(value: sp.Expr, outcome: Spectrum | Exception) -> SweepPoint:
    if isinstance(outcome, ProofError) and str(outcome) == UNFINISHED:
        return SweepPoint(value, outcome.partial or None, outcome)
    if isinstance(outcome, Spectrum):
        return SweepPoint(value, outcome, None)
    if isinstance(outcome, SppsError):  # the traceback would keep all the solver's working data alive
        return SweepPoint(value, getattr(outcome, "partial", None), outcome.with_traceback(None))
    return SweepPoint(value, None, ProofError(f"the computation stopped with {type(outcome).__name__}: {outcome}"))


def _exact_values(name: str, values: Iterable[Any]) -> list[sp.Expr]:
    if isinstance(values, str | bytes) or not isinstance(values, Iterable) or getattr(values, "ndim", 1) != 1:
        raise ProblemError(f"values must be a list of numbers, not {quoted(values)}")
    given = list(islice(values, MAX_POINTS + 1))
    if not 1 <= len(given) <= MAX_POINTS:
        raise ProblemError(f"a sweep takes from 1 to {MAX_POINTS} values; give some, or split them")
    exact = [exact_number(value, f"a value of {name}", quiet=True) for value in given]
    # One warning about long floats is enough for a whole numpy.linspace.
    exact_number(max(given, key=lambda value: len(str(value)) * isinstance(value, float)), f"a value of {name}")
    return exact


def _decimal(value: sp.Expr, digits: int) -> str:
    def real(part: sp.Expr) -> str:
        return (
            str(part) if part.is_Integer or part.is_infinite else sp.sstr(part.evalf(max(digits, 17)), full_prec=False)
        )

    re, im = value.as_real_imag()
    return real(re) if im == 0 else f"{real(re)} {'-' if im < 0 else '+'} {real(abs(im))}i"
