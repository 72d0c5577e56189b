"""WKB rules of thumb that need no formulas, so that the unproved methods share them."""

import math
from collections.abc import Iterable

HUGE = 1e150


def decay_for(bits: float) -> float:
    """The e-foldings of an eigenfunction after which a cut moves its eigenvalue by about 2^-bits."""
    return bits * math.log(2) / 2 + 2


class Oscillations:
    """Counts them over cells (potential, weight), across each of which u turns by sqrt(λ·weight - potential)."""

    def __init__(self, cells: Iterable[tuple[float, float]]) -> None:
        self._weighted = [cell for cell in cells if cell[1] > 0]  # the others turn alike at every λ
        self.has_weight = bool(self._weighted)

    def phase(self, lam: float) -> float:
        """About π times the number of eigenvalues below `lam`."""
        heights = [height for potential, weight in self._weighted if (height := lam * weight - potential) > 0]
        return sum(map(math.sqrt, heights))

    def level_of(self, phase: float) -> float:
        """The λ at which that phase is reached."""
        low, high = -math.asinh(HUGE * 1e100), math.asinh(HUGE * 1e100)  # on a scale that spans all magnitudes
        below, above, side = -phase, math.inf, 0
        for _ in range(60):  # halving, and then the Illinois rule
            is_near = high - low < 8 and above < math.inf and below > -phase
            middle = (low * above - high * below) / (above - below) if is_near else (low + high) / 2
            excess = self.phase(math.sinh(middle) * 1e-100) - phase
            if abs(excess) < 1e-9 * min(phase, 1000):
                return math.sinh(middle) * 1e-100
            if excess < 0:
                low, below, above, side = middle, excess, above / 2 if side < 0 and is_near else above, -1
            else:
                high, above, below, side = middle, excess, below / 2 if side > 0 and is_near else below, 1
        return math.sinh(high) * 1e-100
