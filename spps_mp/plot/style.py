"""What all pictures share: colours, titles, legends, and keeping users' text from being read as mathematics."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.ticker import FuncFormatter, MaxNLocator

from spps_mp.errors import ProblemError
from spps_mp.problem import Problem
from spps_mp.problem.messages import quoted

# Okabe and Ito's palette for colour-blind readers, without its yellow, which is faint on white.
COLOURS = BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
GREY = "#555555"
MARKERS = "o", "s", "^", "D", "v", "P", "X"
SIZE = 7.5, 4.4
PLANE_SIZE = 6.4, 6.2
_LONGEST_TEXT = 64


def axes(ax: Axes | None, size: tuple[float, float] = SIZE) -> Axes:
    if ax is None:
        from matplotlib import pyplot  # only here, so that a caller with its own figure needs no GUI backend

        return pyplot.subplots(figsize=size, layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise ProblemError(f"ax must be one matplotlib Axes, not {quoted(ax)}")
    return ax


def expect(value: Any, kind: type, source: str) -> None:
    if not isinstance(value, kind):
        raise ProblemError(f"expected a {kind.__name__}, as {source} returns, not {quoted(value)}")


def plain(text: object, longest: int = _LONGEST_TEXT) -> str:
    """Text that matplotlib shows as it is: `$` would start mathematics, and a leading `_` would hide a label."""
    shown = "".join(character if character.isprintable() else " " for character in str(text))
    shown = shown if len(shown) <= longest else shown[: longest - 3] + "..."
    return " " * shown.startswith("_") + shown.replace("$", r"\$")


def title_of(problem: Problem, varied: str | None = None, has_conditions: bool = True) -> str:
    return plain(problem.title(*filter(None, [varied, None if has_conditions else "conditions"])))


def finish(ax: Axes, title: str, x: str, y: str, legend_title: str | None = None) -> Axes:
    """Titles, and a legend beside the axes, where it hides nothing."""
    ax.set_title(title, usetex=False)
    ax.set(xlabel=x, ylabel=y)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize="small", title=legend_title)
    return ax


def series_styles(ax: Axes, numbers: Sequence[int], labels: Sequence[str], meaning: str) -> list[dict[str, Any]]:
    """A colour and a label for each of a few curves; for many, shades along a colour bar of their `numbers`."""
    if len(numbers) <= len(COLOURS):
        return [{"color": colour, "label": label} for colour, label in zip(COLOURS, labels, strict=False)]
    shades = ListedColormap(colormaps["viridis"]([k / 256 for k in range(224)]))  # without its pale end
    scale = ScalarMappable(Normalize(min(numbers), max(numbers)), shades)
    ax.figure.colorbar(scale, cax=ax.inset_axes((1.03, 0, 0.03, 0.8)), label=meaning, ticks=MaxNLocator(integer=True))
    return [{"color": scale.to_rgba(number)} for number in numbers]  # type: ignore[arg-type]


def powers_of_ten(ax: Axes, low: float, high: float) -> None:
    """Label a y axis that holds log10 of the values. Unlike a log axis, it reaches past the range of floats."""
    ax.set_ylim(math.floor(low - 0.2), math.ceil(high + 0.2))
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda exponent, _: f"$10^{{{exponent + 0:.0f}}}$"))
    ax.grid(alpha=0.25)
