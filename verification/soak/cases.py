"""From a number to a problem, a question about it, and the right answer."""

from dataclasses import dataclass, field
from itertools import count as naturals
from random import Random
from typing import Any, Literal

import sympy as sp
from mpmath import mp

from verification.soak.families import GROUPS, Family
from verification.soak.model import Model, number

_TURNS = ("plain", "plain", "ends") * 3 + ("ends", "conditions", "high")
_CANDIDATES = 20
"""How many levels are listed for a problem with r1."""


@dataclass(frozen=True)
class Case:
    model: Model
    digits: int
    request: dict[str, Any]
    """The arguments of `eigenvalues`."""
    expected: list[int]
    """The levels that answer the request."""
    runs_out: bool = False
    """Whether the request is for more bound states than there are."""
    counts: dict[str, int] = field(default_factory=dict)
    """Values for `count_below`, with the answers."""
    wave: tuple[int, Literal["l2", "left"], str] | None = None
    """An index, a normalization and a point, for `eigenfunction`."""

    @property
    def working_digits(self) -> int:
        return 2 * self.digits + 80

    def __str__(self) -> str:
        fields = ", ".join(f"{name}={value!r}" for name, value in self.model.fields().items())
        request = ", ".join(f"{name}={value!r}" for name, value in self.request.items())
        rotation = f".rotated({self.model.angle!r})" if self.model.angle else ""
        lines = [f"problem = Problem({fields}){rotation}", f"eigenvalues(problem, {request}, digits={self.digits})"]
        lines += [f"count_below(problem, {value!r})" for value in self.counts]
        if self.wave:
            index, normalization, point = self.wave
            lines.append(f"eigenfunction(problem, {index}, {normalization!r}, digits={self.digits})({point!r})")
        return "\n".join(lines)


def group_of(case_number: int) -> str:
    return _TURNS[case_number % len(_TURNS)]


def family_of(case_number: int) -> Family:
    """The families of a group take turns."""
    group, (turn, place) = group_of(case_number), divmod(case_number, len(_TURNS))
    return GROUPS[group][(turn * _TURNS.count(group) + _TURNS[:place].count(group)) % len(GROUPS[group])]


def draw(case_number: int) -> Case:
    """The case of that number, which depends on nothing else."""
    rng = Random(case_number)
    model = family_of(case_number)(rng)
    kind = rng.random()
    digits = rng.randint(1, 9) if kind < 0.06 else rng.randint(10, 30) if kind < 0.95 else rng.randint(31, 60)
    if kind > 0.99:
        digits = rng.randint(61, 200 if model.indexed else 100)
    with mp.workdps(120):
        if model.far_index is not None:
            return _far(rng, model, min(digits, 40), model.far_index)
        return (_indexed if model.indexed else _unindexed)(rng, model, digits)


def _text(value: Any, tolerance: Any) -> str:
    """A short exact number within the tolerance of the value."""
    unit = sp.Integer(10) ** int(mp.floor(mp.log10(tolerance)))
    real, imaginary = (int(mp.nint(part / number(unit))) * unit for part in (mp.re(value), mp.im(value)))
    return str(real + sp.I * imaginary)


def _value(text: str) -> Any:
    return number(sp.sympify(text))


def _resolving(digits: int, size: Any, gap: Any) -> int:
    """Enough digits that no ball reaches across the gap, so that the request has only one right answer."""
    return max(digits, int(mp.log10(1 + abs(size) / gap)) + 3)


def _indexed(rng: Random, model: Model, digits: int) -> Case:
    size = model.size or 10**9
    count = min(rng.randint(2, 4), size)

    def above(n: int) -> Any:
        return model.level(n + 1) if n + 1 < size else number(model.edge)

    def gap(n: int) -> Any:
        return above(max(n, 0)) - model.level(max(n, 0))

    def after(n: int) -> str:
        """A value between level n and the next, now and then very near one of them."""
        near = mp.mpf(10) ** -rng.randint(3, 8)
        share = rng.choice([near, 1 - near]) if rng.random() < 0.1 and n + 1 < size else mp.mpf(rng.uniform(0.1, 0.9))
        margin = min(share, 1 - share) * gap(n)
        margins.append(margin)
        return _text(above(n) - share * gap(n), margin / 4)

    margins: list[Any] = []
    kind, first, runs_out = rng.random(), rng.randint(0, min(3, size - count)), False
    request: dict[str, Any] = {"count": count}
    expected = list(range(count))
    if kind < 0.15:
        top = min(model.highest if rng.random() < 0.25 else 8, size - 1)
        expected = sorted({rng.randint(0, min(top, 3)), rng.randint(0, top)})
        request = {"indices": expected}
    elif kind < 0.3:
        expected = list(range(first, first + count - rng.choice([0, 0, 1])))
        low, high = after(first - 1), after(first + len(expected) - 1)
        request = {"between": sorted([low, high], key=_value)}
    elif kind < 0.45 and size > 8:
        levels = [model.level(n) for n in range(8)]
        request, expected, margin = _around(
            rng, levels, levels[first] + rng.uniform(-0.4, 0.4) * gap(first), gap(first)
        )
        if 7 in expected:  # later levels may be as near
            request, expected = {"count": count}, list(range(count))
        margins.append(margin)
    elif kind < 0.6 and size <= 6 and not model.is_cut:
        request, expected, runs_out = {"count": size + rng.randint(1, 2)}, list(range(size)), True
    if margins:
        digits = _resolving(digits, abs(model.level(0)) + abs(above(first + count - 1)), min(margins))
    counts = {after(n - 1): n for n in [rng.randint(0, min(size, 5))] if rng.random() < 0.3}
    return Case(model, digits, request, expected, runs_out, counts, _wave(rng, model, count))


def _wave(rng: Random, model: Model, count: int) -> tuple[int, Literal["l2", "left"], str] | None:
    """Now and then, one of the first eigenfunctions at a point."""
    if not (rng.random() < 0.15 and model.has_waves):
        return None
    is_left = rng.random() < 0.5 and model.interval[0].is_finite and not (model.is_cut or model.has_walls)
    point = model.point(sp.Rational(rng.randint(25, 72), 97))
    return rng.randrange(count), "left" if is_left else "l2", str(point)


def _far(rng: Random, model: Model, digits: int, index: int) -> Case:
    """One or two neighbours, to enough digits that no other level is in their balls, and now and then a count."""
    level, gap = model.level(index), model.level(index + 1) - model.level(index)
    counts = {_text(level + gap / 2, gap / 8): index + 1} if gap and rng.random() < 0.3 else {}
    expected = list(range(index, index + rng.choice([1, 1, 2])))
    return Case(
        model, _resolving(digits, level, gap) if gap else digits, {"indices": expected}, expected, False, counts
    )


def _around(rng: Random, levels: list[Any], near: Any, gap: Any) -> tuple[dict[str, Any], list[int], Any]:
    """A disk or the nearest few, the levels that this takes, and by how much it misses the others."""
    center = _text(near, gap / 100)
    distances = [abs(level - _value(center)) for level in levels]
    ordered = sorted(distances)
    steps = [b - a for a, b in zip(ordered, ordered[1:], strict=False)]
    taken = next(k for k in naturals(rng.randint(1, 3)) if steps[k - 1] > gap * 1e-9)  # ties are taken whole
    step = steps[taken - 1]
    reach = ordered[taken - 1] + step * rng.uniform(0.2, 0.8)
    extent = {"radius": _text(reach, step / 10)} if rng.random() < 0.5 else {"count": taken}
    return {**extent, "center": center}, [n for n, distance in enumerate(distances) if distance < reach], step / 10


def _unindexed(rng: Random, model: Model, digits: int) -> Case:
    levels = [model.level(n) for n in range(8)]
    gap = min(abs(a - b) for k, a in enumerate(levels) for b in levels[:k])
    near = levels[rng.randint(0, 1)] + gap * mp.mpc(rng.uniform(-0.4, 0.4), rng.uniform(-0.4, 0.4))
    if model.r1 != 0:  # the levels run off in two directions
        levels += [model.level(n) for n in range(8, _CANDIDATES)]
    request, expected, margin = _around(rng, levels, mp.re(near) if model.r1 != 0 and rng.random() < 0.3 else near, gap)
    if max(expected) >= len(levels) - 2:
        raise ArithmeticError("too few levels were listed")
    return Case(model, _resolving(digits, max(map(abs, levels)), min(gap, margin)), request, expected)
