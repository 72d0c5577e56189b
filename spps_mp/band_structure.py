"""The bands of a periodic potential, from the periodic and antiperiodic spectra of one period."""

import warnings
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

import sympy as sp

from spps_mp.arguments import MAX_COUNT, MAX_DIGITS, check_problem, finite_number, whole_number
from spps_mp.balls.constants import has_only_real_constants
from spps_mp.errors import ProblemError, ProofError
from spps_mp.problem import Problem
from spps_mp.problem.display import as_latex
from spps_mp.problem.messages import warn
from spps_mp.progress import progress_bar
from spps_mp.proof.equation.domain import domain_of
from spps_mp.proof.equation.ends import RegularEnd
from spps_mp.results import Eigenvalue, Spectrum
from spps_mp.results.listing import Listing, counted
from spps_mp.results.saved import FORMAT
from spps_mp.results.tables import Table
from spps_mp.spectrum import eigenvalues, has_indices
from spps_mp.stopping import keeping, time_limited

DELTA_ADVICE = (
    "For bands, start the period elsewhere, so that each delta stands inside it once: a comb of period 1 is "
    "q = DiracDelta(x) on the interval (-1/2, 1/2). Write the other terms as they are on the new interval."
)


class Band(NamedTuple):
    """Both edges have the number of the band as their index. One is a periodic eigenvalue, and one antiperiodic.

    Examples:
        >>> from spps_mp import Problem, bands
        >>> _, (lower, upper) = bands(Problem(q=2, interval=(0, "pi")), 2, digits=5)
        >>> print(lower.index, lower, upper)
        1 3.0000 6.0000
    """

    lower: Eigenvalue
    upper: Eigenvalue


@dataclass(frozen=True, repr=False)
class Bands(Listing[Band]):
    """The result of `bands`, an immutable sequence of pairs. `problem` is one period, with periodic conditions.

    Examples:
        >>> from spps_mp import Problem, bands
        >>> free = bands(Problem(interval=(0, "pi")), 2, digits=5)
        >>> print(*free.at_phase("pi/2"))
        0.25000 2.2500
    """

    _ROWS = "bands"

    problem: Problem
    bands: tuple[Band, ...]
    digits: int

    def at_phase(self, phase: Any, *, digits: int | None = None) -> Spectrum:
        """The eigenvalue in each band for which u and p u' gain the factor exp(i·phase) over a period."""
        angle = finite_number(phase, "the phase")
        if not has_only_real_constants(angle):
            raise ProblemError(f"the phase must be real, not {angle}")
        indices = [band.lower.index or 0 for band in self]
        return eigenvalues(
            _bloch(self.problem, angle), indices=indices, digits=self.digits if digits is None else digits
        )

    def to_numpy(self) -> Any:
        """A row of two floats for each band."""
        import numpy

        return numpy.array([[float(edge) for edge in band] for band in self]).reshape(-1, 2)

    def to_dict(self) -> dict[str, Any]:
        """What `to_json` writes; each edge is a row as in a Spectrum."""
        rows = [{"index": low.index, "lower": low.to_dict(), "upper": high.to_dict()} for low, high in self]
        heading = {"format": FORMAT, "proved": True, "problem": self.problem.to_dict()}
        return heading | {"digits": self.digits, "bands": rows}

    def to_csv(self) -> str:
        """The edges of the JSON output, a band in each row."""
        rows = [
            [str(band.lower.index), *(edge.to_dict()[key] for edge in band for key in ("re", "radius"))]
            for band in self
        ]
        return Table(["band", "lower", "lower_radius", "upper", "upper_radius"], rows).to_csv()

    def table(self) -> Table:
        rows = [
            [str(band.lower.index), *map(str, band), max((edge.decimals().radius for edge in band), key=Decimal)]
            for band in self
        ]
        footer = f"{counted(len(self), 'band')}, proved to {counted(self.digits, 'digit')}."
        headers = ["band", "lower edge", "upper edge", "error bound"]
        return Table(headers, rows, str(self.problem), footer, as_latex(self.problem))


@time_limited
def bands(problem: Problem, n: int, *, digits: int = 30, progress: bool = False, timeout: float | None = None) -> Bands:
    """The first `n` bands of the equation on the whole line whose coefficients repeat those on the interval.

    The problem's own conditions play no part. Band k lies between the periodic and the antiperiodic eigenvalue of index
    k, and starts at the periodic one if k is even. Raises ProblemError unless the period is finite, has regular ends
    and gives indices; a ProofError carries the bands that were proved.

    Examples:
        >>> from spps_mp import Problem, bands
        >>> bands(Problem(q="2 cos(2x)", interval=(0, "pi")), 2, digits=8).to_numpy().round(4).tolist()
        [[-0.4551, -0.1102], [1.8591, 3.917]]
    """
    check_problem(problem)
    n, digits = whole_number(n, "the number of bands", 1, MAX_COUNT), whole_number(digits, "digits", 1, MAX_DIGITS)
    with progress_bar("Analysing the formulas", None, progress):
        periods, spectra, failure = _periods(problem), list[Spectrum](), None

    def paired(unfinished: Spectrum | None = None) -> Bands:
        periodic, antiperiodic, *_ = *spectra, unfinished or (), ()
        others = {edge.index: edge for edge in antiperiodic}
        pairs = [(edge, others[edge.index]) for edge in periodic if edge.index in others]
        return Bands(periods[0], tuple(Band(b, a) if (a.index or 0) % 2 else Band(a, b) for a, b in pairs), digits)

    with keeping(paired):
        for period in periods:
            try:
                spectra.append(eigenvalues(period, n, digits=digits, progress=progress))
            except ProofError as error:
                spectra.append(error.partial or Spectrum(period, [], digits))
                failure = failure or str(error)
    result = paired()
    if failure:
        raise ProofError(f"only {len(result)} of the {n} bands could be proved: {failure}", result)
    return result


def _periods(problem: Problem) -> list[Problem]:
    """With periodic and with antiperiodic conditions."""
    if any(end.is_infinite for end in problem.interval):
        raise ProblemError(f"bands need one period as the interval, and {problem.interval} is infinite. Give a period.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # whatever there is to say of the formulas was said when they were given
        separated = domain_of(problem.replace(left="dirichlet", right="dirichlet"))
        periods = [problem.replace(conditions=kind, name=problem.name) for kind in ("periodic", "antiperiodic")]
    for end in (separated.left, separated.right):
        if not isinstance(end, RegularEnd):
            raise ProblemError(
                f"the end at {end.point} is singular, so no solution passes from one period to the next and there are "
                "no bands. Ask for the eigenvalues of one period, or smooth the singularity."
            )
    if not all(map(has_indices, periods)):
        raise ProblemError(
            "bands need indices: real coefficients, r1 = 0, r0 ≥ 0 and a lowest eigenfunction without zeros. "
            "Ask for the eigenvalues in a disk under Bloch conditions instead."
        )
    if any(any(each.at(-1)) and any(each.at(1)) and _mixes(each.polynomials) for each in problem.conditions):
        warn(f"the conditions are replaced, and any point interaction in them is left out. {DELTA_ADVICE}")
    return periods


def _mixes(polynomials: tuple[tuple[sp.Expr, ...], ...]) -> bool:
    """Whether a condition speaks of both u and u'."""
    return any(polynomials[::2]) and any(polynomials[1::2])


def _bloch(period: Problem, phase: sp.Expr) -> Problem:
    """Equations speak of u', so the limits of p turn them into conditions on the flux."""
    domain, (a, b) = domain_of(period), period.to_dict()["interval"]
    assert isinstance(domain.left, RegularEnd) and isinstance(domain.right, RegularEnd)
    factors = {"bloch_phase": phase, "bloch_ratio": domain.left.p0 / domain.right.p0}
    factor = "exp(sqrt(-1)*bloch_phase)"
    conditions = [f"u({b}) = {factor}*u({a})", f"u'({b}) = bloch_ratio*{factor}*u'({a})"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return period.replace(conditions=conditions, parameters={**period.to_dict().get("parameters", {}), **factors})
