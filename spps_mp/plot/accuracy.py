"""The errors of other solvers."""

import math
from collections.abc import Mapping
from itertools import cycle

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from spps_mp.balls.exact import log2_size
from spps_mp.checking import CheckReport
from spps_mp.checking.report import CheckedClaim, Verdict
from spps_mp.errors import ProblemError
from spps_mp.plot.style import COLOURS, MARKERS, axes, expect, finish, plain, powers_of_ten, title_of


def errors(reports: CheckReport | Mapping[str, CheckReport], ax: Axes | None = None, *, relative: bool = True) -> Axes:
    """The proved bound on each claim's error against its index, for one report or for a dict of them by solver.

    A ring marks a claim that is not `correct`, and a dotted line a missing index. Without indices, claims go by their
    position. An error is absolute if `relative` is False, or if the eigenvalue cannot be told from 0.

    Examples:
        >>> from matplotlib.figure import Figure
        >>> from spps_mp import Problem, check, plot
        >>> report = check(Problem(interval=(0, "pi")), [1.0001, 4.002, 9.01], rtol=0.01)
        >>> plot.errors({"my solver": report}, Figure().subplots()).get_ylabel()
        'relative error, proved upper bound'
    """
    named = dict(reports) if isinstance(reports, Mapping) else {"claims": reports}
    if not named:
        raise ProblemError("there is no report to draw")
    for report in named.values():
        expect(report, CheckReport, "check")
    ax = axes(ax)
    by_index = any(row.index is not None for report in named.values() for row in report)
    rings, sizes = [], []
    for (name, report), colour, marker in zip(named.items(), cycle(COLOURS), cycle(MARKERS)):
        rows = [(row.index if by_index else k, _log_error(row, report, relative), row) for k, row in enumerate(report)]
        drawn = sorted((x, y, row.verdict) for x, y, row in rows if x is not None and y is not None)
        left_out = f" ({len(rows) - len(drawn)} not drawn)" * (len(drawn) < len(rows))
        x, y = [point[0] for point in drawn], [point[1] for point in drawn]
        ax.plot(x, y, marker=marker, color=colour, markersize=4, linewidth=0.8, label=plain(name, 32) + left_out)
        rings += [(x, y) for x, y, verdict in drawn if verdict != Verdict.CORRECT]
        sizes += y
        if missing := [eigenvalue.index for eigenvalue in report.missing if eigenvalue.index is not None]:
            edge, label = ax.get_xaxis_transform(), f"missing from {plain(name, 32).strip()}"
            ax.vlines(missing, 0, 1, colors=colour, linestyles="dotted", transform=edge, label=label)
    if rings:
        ax.plot(*zip(*rings, strict=True), "o", color="black", fillstyle="none", markersize=9, label="not correct")
    powers_of_ten(ax, min(sizes, default=-16), max(sizes, default=0))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    problems = {report.problem for report in named.values()}
    title = title_of(problems.pop()) if len(problems) == 1 else ""
    meaning = f"{'relative' if relative else 'absolute'} error, proved upper bound"
    return finish(ax, title, "index" if by_index else "position in the list", meaning)


def _log_error(row: CheckedClaim, report: CheckReport, relative: bool) -> float | None:
    if not (row.error and row.error.is_finite() and row.eigenvalue):
        return None
    size = log2_size(row.eigenvalue.ball) if relative and not row.eigenvalue.ball.contains(0) else 0
    return float(row.error.log10()) - size * math.log10(2) / (2 if report.sqrt else 1)
