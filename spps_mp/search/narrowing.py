"""Closing brackets in on real eigenvalues, with values of Φ."""

import math
from itertools import pairwise

from flint import arb

from spps_mp.balls.exact import log2_size, shortened
from spps_mp.proof.answers.indexed import CountPair
from spps_mp.proof.counting.characteristic import Characteristic
from spps_mp.proof.counting.sturm import Sign, counts_between
from spps_mp.search.tolerance import Tolerance

_INTERPOLATED_POINTS = 4
_DEEPEST_ZOOM = 28


class Signs:
    """Remembers the values of Φ at exact points."""

    def __init__(self, phi: Characteristic) -> None:
        self._phi = phi
        self._known: dict[tuple, Sign] = {}

    def __call__(self, point: arb) -> Sign:
        key = point.man_exp()
        if key not in self._known:
            self._known[key] = self._phi.sign(point)
        return self._known[key]


def _probed(sample: Signs, bracket: CountPair, point: arb) -> CountPair | None:
    """The side of `point` that holds the bracket's one eigenvalue; None if the sign there is not proved."""
    low, high = bracket
    if not low.value < point < high.value:
        return bracket
    counts = counts_between(low, high, [sample(point)])
    if counts is None:
        return None
    return (counts[1], high) if counts[1].count == low.count else (low, counts[1])


def _inverse_interpolation(points: list[tuple[arb, arb]]) -> arb:
    """Neville's scheme for λ as a polynomial in Φ, at Φ = 0."""
    row, values = [point for point, _ in points], [value for _, value in points]
    for gap in range(1, len(points)):
        row = [
            row[k + 1] + (row[k + 1] - row[k]) * values[k + gap] / (values[k] - values[k + gap])
            for k in range(len(row) - 1)
        ]
    return row[0]


def extrapolated(earlier: list[arb]) -> tuple[arb, arb] | None:
    """A guess at the eigenvalue after these consecutive ones, and at its error, from their differences."""
    if len(earlier) < 4:
        return None
    row, guess = earlier, earlier[-1]
    while len(row) > 1:
        last, row = row[-1], [after - before for before, after in pairwise(row)]
        if len(row) < len(earlier) - 1 and not abs(row[-1]) < abs(last):
            break
        guess += row[-1]
    return guess.mid(), abs(row[-1]).mid()


def root_in(sample: Signs, bracket: CountPair) -> arb:
    """A guess, by the secant."""
    low, high = (known.value for known in bracket)
    root = low + (high - low) * sample(low).phi.mid() / (sample(low).phi.mid() - sample(high).phi.mid())
    return root.mid() if root.is_finite() else low


def narrow(
    sample: Signs, bracket: CountPair, tolerance: Tolerance, guessed: tuple[arb, arb] | None = None
) -> CountPair:
    """Shrink a bracket with one eigenvalue until it meets the tolerance, or until Φ is too coarse to go on."""
    hint = guessed[0] if guessed else None
    if guessed and guessed[1] < (radius := tolerance.radius_at(guessed[0])):
        signs = [sample(shortened(guessed[0] + side * radius, radius / 64)) for side in (-1, 1)]
        if (counts := counts_between(*bracket, signs)) and counts[1].count < counts[2].count:
            return counts[1], counts[2]
    history = [(known.value, sample(known.value).phi.mid()) for known in bracket]
    first_width, steps = log2_size(bracket[1].value - bracket[0].value), [math.inf, math.inf]
    if hint is not None and (smaller := _probed(sample, bracket, hint)) not in (None, bracket):
        history.append((hint, sample(hint).phi.mid()))
        bracket = smaller or bracket
    while tolerance.missing_bits(bracket[0].value, bracket[1].value) > 0:
        low, high = bracket[0].value, bracket[1].value
        guess = _inverse_interpolation(history[-_INTERPOLATED_POINTS:])
        step = log2_size(guess.mid() - history[-1][0]) if guess.is_finite() else math.inf
        guess = guess.mid()
        radius = tolerance.radius_at(guess) if step < math.inf else arb(0)
        converged = step + 0.7 * min(0.0, step - first_width) < log2_size(radius) - 2
        if converged and step < steps[-1] and low - radius < guess < high + radius:
            points = [shortened(guess + side * radius, radius / 64) for side in (-1, 1)]
        elif low < guess < high and step < steps[-2] - 1:
            points = [guess]
        else:
            points, step = [((low + high) / 2).mid()], log2_size(high - low) + 2
        steps.append(step)
        for point in points:
            if (smaller := _probed(sample, bracket, point)) is None:
                return _around_noise(sample, bracket, point, tolerance)
            if smaller is not bracket:
                history.append((point, sample(point).phi.mid()))
            bracket = smaller
    return bracket


def _around_noise(sample: Signs, bracket: CountPair, point: arb, tolerance: Tolerance) -> CountPair:
    """Bracket the range about `point` in which the sign of Φ is not proved."""
    low, high = (known.value for known in bracket)
    slope = (abs(sample(low).phi.mid()) + abs(sample(high).phi.mid())) / (high - low)
    noise = 2 * sample(point).phi.abs_upper() / slope
    for side in (-1, 1):
        radius = tolerance.radius_at(point).max(noise).mid() if noise.is_finite() else high - low
        while (smaller := _probed(sample, bracket, (point + side * radius).mid())) is None:
            radius *= 16
        bracket = smaller
    return bracket


def into_clusters(sample: Signs, points: list[arb], count: int) -> tuple[list[arb], list[tuple[arb, arb]]]:
    """The points, and more where several zeros seem to lie close together, until Φ changes sign `count` times.

    Also returns intervals about the clusters that did not come apart.
    One step further out on each side of an interval, |Φ| is 3 times as large about one zero, and 5 or more about two.
    """
    found, suspects, (first, *_, last) = list(points), list(pairwise(points)), points

    def size(*places: arb) -> arb:
        return sum((sample(place.mid()).phi.abs_upper() for place in places), arb(0))

    def is_steep(low: arb, high: arb) -> bool:
        before, after = 2 * low - high, 2 * high - low
        return first <= before and after <= last and size(before, after) > 4.2 * size(low, high)

    for level in range(_DEEPEST_ZOOM):
        signs = [sign for point in found if (sign := sample(point).sign)]
        missing = count - sum(one != other for one, other in pairwise(signs))
        if missing <= 0 or len(signs) < len(found) or not suspects:
            break
        suspects = [suspect for suspect in suspects if not level or is_steep(*suspect)]
        middles = [((low + high) / 2).mid() for low, high in suspects]
        suspects = [
            half for (a, b), middle in zip(suspects, middles, strict=True) for half in ((a, middle), (middle, b))
        ]
        found = sorted(found + middles)
    clusters: list[tuple[arb, arb]] = []
    for low, high in suspects if level > 8 else ():
        low, high = (low - 16 * (high - low)).mid(), (high + 16 * (high - low)).mid()
        if first < low and high < last and not (clusters and low <= clusters[-1][1]):
            clusters.append((low, high))
    return found, clusters


def around_cluster(sample: Signs, bracket: CountPair, tolerance: Tolerance) -> list[arb]:
    """Two points that probably hold all the bracket's eigenvalues between them; none if these are not clustered.

    From outside, a cluster of m zeros looks like |λ - c|^m, so |Φ|^(1/m) is V-shaped with its tip at the cluster.
    """
    order = bracket[1].count - bracket[0].count
    low, high = (known.value for known in bracket)

    def height(point: arb) -> arb:
        return sample(point).phi.abs_upper().root(order).mid()

    found: list[arb] = []
    while tolerance.missing_bits(low, high) > 0:
        slope = (height(low) + height(high)) / (high - low)
        if not (slope.is_finite() and slope > 0):
            break
        tip = (low + height(low) / slope).mid()
        if not low < tip < high:
            break
        radius = (4 * height(tip) / slope).max(tolerance.radius_at(tip)).mid()
        while (fits := low < tip - 4 * radius and tip + 4 * radius < high) and (
            rim := height((tip - radius).mid()).max(height((tip + radius).mid())) / slope
        ) > 2 * radius:  # the tip fell on one member, which hid the others
            radius = (4 * rim).mid()
        if not fits:
            break
        low, high = found = [(tip - radius).mid(), (tip + radius).mid()]
    return found
