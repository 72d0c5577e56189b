"""Guessing the phase of a solution that oscillates, or grows, by many radians across a segment."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from flint import acb, acb_series, arb, arb_mat, arb_series, ctx, fmpq

from spps_mp.balls.exact import Ball, log2_size
from spps_mp.balls.nodes import Constant
from spps_mp.balls.precision import precision
from spps_mp.proof.equation.charts import Chart
from spps_mp.proof.plan import Phase, PhaseSegment
from spps_mp.proof.transfer.bivariate import Bivariate
from spps_mp.proof.transfer.models import Disk
from spps_mp.proof.transfer.phase import phase_spread

_REACHES = [fmpq(5, 2), *(fmpq(2**k) for k in (2, 3, 4, 6, 8))]
_FIRST_TERMS = 8
_GUARD_BITS = 20
_MODEL_MARGIN = 5  # a model on a complex disk needs the guess to be analytic that many radii out
_SLOWEST = 0.4  # the ratio of consecutive terms in ν


@dataclass
class PhaseGuesser:
    """For the errors of a step to be about 2^-bits, in a chart with a constant a and no r1."""

    chart: Chart
    disk: Disk
    bits: int

    @cached_property
    def _frame(self) -> Phase:
        """The pole is at 0 if the disk allows, since the phase is nearly √λ times a power series in 1/λ."""
        middle, radius = self.disk.center.mid(), self.disk.radius
        if abs(middle) > (1.25 if self.disk.is_real else 2 * _MODEL_MARGIN) * radius and abs(middle) > 0:
            pole, center = (
                0 * middle,
                middle if radius.is_zero() else (middle * (1 - (radius / abs(middle)) ** 2)).mid(),
            )
        else:
            pole, center = (middle - 2**20 * (radius if radius > 0 else 1)).mid(), middle
        return Phase(self.chart.name, (), center, pole, arb(1), 0)

    @cached_property
    def _spread(self) -> arb:
        return phase_spread(self._frame, self.disk)

    def fit(self, low: fmpq, high: fmpq) -> Phase | None:
        """A run of one segment; None if a turning point or a singularity is too near."""
        center, step, frame = (low + high) / 2, (high - low) / 2, self._frame
        a, b0, b1 = (node.taylor(acb(center), acb(step), _FIRST_TERMS) for node in self.chart.nodes[:3])
        q = [a[0] * (first + frame.center * second) for first, second in zip(b0, b1, strict=True)]
        radians = float((abs(q[0]).sqrt() * step).mid())
        if not (math.isfinite(radians) and radians > 1):
            return None
        with precision(ctx.prec, _FIRST_TERMS):  # the poles of Q'/Q are the turning points and the singularities
            poles = (acb_series(acb_series(q).derivative().coeffs()) / acb_series(q)).coeffs()[: _FIRST_TERMS - 1]
        room = 1.1 / max([1e-3, *(float(abs(c).mid()) ** (1 / (j + 1)) for j, c in enumerate(poles) if j > 1)])
        moved = [float(abs(a[0] * (f + frame.pole * g) / q[0]).mid()) for f, g in zip(b0, b1, strict=True)]
        ratio = float(self._spread) * sum(moved) / max(1 - 2 / room, 0.3)
        bits = self.bits + 6 + math.log2(radians)
        if not ratio * (1 if self.disk.is_real else _MODEL_MARGIN) < _SLOWEST or radians * room < 0.55 * bits:
            return None
        reaches = (reach for reach in _REACHES[::-1] if float(reach) <= room)
        swings = ((reach, self._swing(center, step * reach) / abs(q[0] / a[0])) for reach in reaches)
        cancelled = max(0.0, log2_size(b0[0] * a[0] / q[0]))  # near a turning point
        tame = ((reach, swing) for reach, swing in swings if swing < 2 ** (10 + cancelled))
        reach, swing = next(tame, (None, arb(0)))
        needed = max(bits + log2_size(swing), 0)  # what is constant needs no terms
        rounds = _rounds(radians * (float(reach) - 1), needed) if reach else None
        if reach is None or rounds is None:
            return None
        terms = math.ceil((needed + 2) / math.log2(float(reach))) + 3
        order = _order(ratio, float(self._spread), radians * float(reach), bits)
        unit = self.disk.scalar(acb(-1 if q[0].real > 0 else 1) if self.disk.is_real else _direction(-q[0]))
        working = math.ceil(bits + cancelled) + _GUARD_BITS + 2 * order
        with precision(64 * math.ceil(working / 64), terms):
            guess = self._guess(center, step, unit, rounds, order)
            w = Bivariate([term * self._spread**j for j, term in enumerate(guess)], arb(0), order)
            if not 16 * w.least_real_part() > w.size():
                return None
            return frame._replace(segments=(PhaseSegment(low, high, reach, terms, guess),), unit=unit, bits=ctx.prec)

    def _swing(self, center: fmpq, radius: fmpq) -> arb:
        """How large the parts of b that vary are on a disk."""
        ranges = self.chart.ranges(center, radius)
        if ranges is None:
            return arb("inf")
        parts = zip(self.chart.nodes[1:], ranges[1:], (arb(1), abs(self._frame.center)), strict=False)
        return sum((each.size * factor for node, each, factor in parts if not isinstance(node, Constant)), arb(0))

    def _guess(self, center: fmpq, step: fmpq, unit: Ball, rounds: int, order: int) -> tuple[Any, ...]:
        """W by powers of ε - 1, interpolated from single λ."""
        disk, frame = self.disk, self._frame
        kind: Any = arb_series if disk.is_real else acb_series
        a = disk.scalar(self.chart.nodes[0].value(acb(center)))
        b0, b1 = (kind([disk.scalar(c) for c in self.chart.series(k, center, step, ctx.cap)]) * a for k in (1, 2))
        nodes, inverse = _interpolation(order, ctx.prec)
        rows = []
        for epsilon in (1 + self._spread * node for node in nodes):
            height = b0 + b1 * (frame.pole + (frame.center - frame.pole) / epsilon)
            row = _nonoscillatory(height, epsilon / unit, arb(step), rounds).coeffs()
            rows += [term.mid() for term in row] + [0] * (ctx.cap - len(row))
        if order == 1:
            return (disk.polynomial(rows),)
        table = (disk.matrix(inverse) * disk.matrix(order, ctx.cap, rows)).tolist()
        return tuple(disk.polynomial([(c / self._spread**j).mid() for c in row]) for j, row in enumerate(table))


def _nonoscillatory(height: Any, share: Ball, step: arb, rounds: int) -> Any:
    """W with W² = share·(l²/4 - l'/2 - height), where l = W'/W. Each round gains two orders of the wavelength."""
    kind, first, scale = type(height), height * -share, share / (16 * step * step)
    squared = first
    for _ in range(rounds):
        twice = kind(squared.derivative().coeffs()) / squared
        squared = first + (twice * twice - kind(twice.derivative().coeffs()) * 4) * scale
    return squared.sqrt()


@lru_cache(maxsize=128)
def _interpolation(order: int, bits: int) -> tuple[list[arb], arb_mat]:
    nodes = [arb(fmpq(2 * k + 1, 2 * order)).cos_pi().mid() for k in range(order)]
    return nodes, arb_mat([[node**j for j in range(order)] for node in nodes]).inv().mid()


def _rounds(radians: float, bits: float) -> int | None:
    """The terms of the asymptotic series fall as (2j)!/(2·radians)^(2j), if that far lies the nearest singularity."""
    gained = 0.0
    for rounds in range(1, 2000):
        gain = 2 * math.log2(radians / rounds)
        if (gained := gained + gain) > bits or gain < 0:
            return rounds if gain > 0 else None
    return None


def _order(ratio: float, spread: float, radians: float, bits: float) -> int:
    order, gained = 0, 0.0
    while gained < bits:
        order += 1
        gained -= math.log2(min(_SLOWEST, max(ratio, spread * (order / radians) ** 2, 2.0 ** -min(bits + 1, 1000))))
    return order


def _direction(number: acb) -> acb:
    """One of sixteen, so that neighbouring segments mostly share it."""
    turns = round(8 * float(number.mid().arg()) / math.pi)
    return acb(round(256 * math.cos(turns * math.pi / 8)), round(256 * math.sin(turns * math.pi / 8))) / 256


def joined(first: Phase, second: Phase) -> Phase | None:
    """Two neighbouring runs as one, if they speak of the same k."""
    if not (first.unit - second.unit).is_zero():
        return None
    return first._replace(segments=first.segments + second.segments, bits=max(first.bits, second.bits))
