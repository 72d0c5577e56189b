"""Verdicts from comparisons with proved balls. Floats only choose what to compare, and which eigenvalue to blame."""

from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

import numpy as np
from flint import arb

from spps_mp.checking.claims import Claim
from spps_mp.checking.matching import cover_instead, largest_matching, make_room
from spps_mp.checking.report import CheckedClaim, Verdict
from spps_mp.checking.survey import SpectrumSurvey
from spps_mp.checking.survey_line import LineSurvey
from spps_mp.checking.tolerance import Comparison, ToleranceRule, Window
from spps_mp.proof.answers.selection import by_distance
from spps_mp.results import Eigenvalue
from spps_mp.results.decimals import Interval, decimal_exponent, upper_decimal

_SHOWN_DIGITS = 3
_JUST_BELOW = 1 - Fraction(1, 10**6)  # so that a tolerance of 1e-6 is not rounded up to 1.01e-6


class Judge:
    """One pass over the claims, at the survey's precision.

    Claims are known by their position, and eigenvalues by their slot: one for each unit of multiplicity.
    `needs_precision` tells whether narrower balls could change the outcome.
    """

    def __init__(self, claims: Sequence[Claim], rule: ToleranceRule, survey: SpectrumSurvey, count: int | None) -> None:
        self.claims, self.rule, self.survey, self.count = claims, rule, survey, count
        self.needs_precision = False
        self._finite = [place for place, claim in enumerate(claims) if claim.is_finite]
        has_indices = isinstance(survey, LineSurvey)
        self._index = {place: k for place in self._finite if has_indices and (k := claims[place].index) is not None}
        self._gaps: dict[int, arb] = {}
        self._verdicts = {k: Verdict.UNDECIDED if x.is_unbounded else Verdict.SPURIOUS for k, x in enumerate(claims)}
        self._unplaced: set[int] = set()  # inaccurate claims that may yet match another index
        self._covers: dict[int, int] = {}  # claim -> slot
        self._agrees: dict[int, int] = {}  # the same, for wrong-index and duplicate claims
        self._choices: dict[int, list[tuple[float, int]]] = {}  # where a claim could go and keep its verdict

        self.expected = survey.first(count) if count else []
        self._explore()
        self.slots = [eigenvalue for eigenvalue in survey.found for _ in range(eigenvalue.multiplicity)]
        self._points = survey.points()
        self._slot_of = {eigenvalue.index: slot for slot, eigenvalue in enumerate(self.slots)}
        self._decide()
        self.missing = self._missing()
        self.rows = [self._row(place) for place in range(len(claims))]

    @property
    def is_count_proved(self) -> bool:
        return sum(eigenvalue.multiplicity for eigenvalue in self.expected) >= (self.count or 0)

    @property
    def meets_obstacle(self) -> bool:
        return any(map(self.survey.obstacle, self._windows.values()))

    def _explore(self) -> None:
        unsettled = [] if self.survey.is_stopped else list(self._finite)
        if isinstance(self.survey, LineSurvey):
            self.survey.fetch_with_neighbours(self._index.values())
            own = {place: self.survey.by_index.get(index) for place, index in self._index.items()}
            unsettled = [
                place
                for place in unsettled
                if (eigenvalue := own.get(place)) is None
                or not self.rule.compare(self.claims[place], eigenvalue.ball, self.survey.gap(eigenvalue)).is_within
            ]
        self.survey.explore([self.rule.window(self.claims[place]) for place in unsettled])
        # A window's final size depends on an eigenvalue near it.
        points = self.survey.points()
        self._windows = {place: self._window(self.claims[place], points) for place in self._finite}
        self.survey.explore([self._windows[place] for place in unsettled])

    def _window(self, claim: Claim, points: np.ndarray) -> Window:
        center = complex(self.rule.window(claim).center)
        if not len(points) or not np.isfinite(center):
            return self.rule.window(claim)
        return self.rule.window(claim, 1.001 * float(np.abs(points - center).min()) + 1e-14 * abs(center))

    def _compare(self, place: int, slot: int) -> Comparison:
        if slot not in self._gaps:
            self._gaps[slot] = self.survey.gap(self.slots[slot])
        return self.rule.compare(self.claims[place], self.slots[slot].ball, self._gaps[slot])

    def _distances(self, place: int) -> np.ndarray:
        center = complex(self._windows[place].center)
        return np.abs(self._points - center) if np.isfinite(center) else np.full(len(self._points), np.inf)

    def _candidates(self, place: int) -> tuple[list[tuple[float, int]], list[tuple[float, int]]]:
        """The slots that the claim is proved to match, and those that it may match, each with a rank by distance."""
        window = self._windows[place]
        # Generous enough for the rounding of floats, the width of the balls, and the gap at an eigenvalue of 0.
        near = self._distances(place) <= 2 * float(window.radius) + (1e-7 * np.abs(self._points) + 1e-15)
        if len(self._points):
            near[np.argmin(self._distances(place))] = True
            near |= self._points == 0
        sure, maybe = [], []
        for slot in map(int, np.flatnonzero(near)):
            comparison = self._compare(place, slot)
            rank = float((comparison.error.upper() + arb(2) ** -(10**6)).log())
            if comparison.is_within is None:
                maybe.append((rank, slot))
            elif comparison.is_within:
                sure.append((rank, slot))
        return sure, maybe

    def _decide(self) -> None:
        wrong = []
        for place, index in self._index.items():
            slot = self._slot_of.get(index)
            is_within = False if slot is None else self._compare(place, slot).is_within
            if slot is None or is_within is False:
                wrong.append(place)
                continue
            self._covers[place] = slot
            self._verdicts[place] = Verdict.CORRECT if is_within else Verdict.UNDECIDED
            self.needs_precision |= not is_within
        strays = self._match_unindexed([place for place in self._finite if place not in self._index])
        self._explain_wrong(wrong)
        self._blame_strays(strays)
        for place, claim in enumerate(self.claims):
            if claim.is_unbounded and claim.index is not None and claim.index in self._slot_of:
                self._covers[place] = self._slot_of[claim.index]

    def _match_unindexed(self, places: list[int]) -> list[int]:
        """Decide the claims without an index, except those proved to match nothing, which are returned."""
        taken = set(self._covers.values())
        found = {place: self._candidates(place) for place in places}
        sure = {place: found[place][0] for place in places}
        possible = {place: found[place][0] + found[place][1] for place in places}
        matched = largest_matching(sure, taken)
        self._choices |= {place: [edge for edge in sure[place] if edge[1] not in taken] for place in matched}
        self._verdicts |= dict.fromkeys(matched, Verdict.CORRECT)
        self._covers |= matched
        strays = []
        for place in (place for place in places if place not in self._covers):
            if make_room(place, possible, matched, taken) or (possible[place] and not sure[place]):
                self._verdicts[place], self.needs_precision = Verdict.UNDECIDED, True
                self._covers[place] = matched.get(place, min(possible[place])[1])
            elif not self.survey.is_complete(self._windows[place]):
                self._verdicts[place] = Verdict.UNDECIDED
            elif sure[place]:
                self._verdicts[place], self._agrees[place] = Verdict.DUPLICATE, min(sure[place])[1]
            else:
                strays.append(place)
        return strays

    def _explain_wrong(self, places: list[int]) -> None:
        """Decide the indexed claims that are not within tolerance of their own eigenvalue, or do not have one."""
        right = {slot for place, slot in self._covers.items() if self._verdicts[place] == Verdict.CORRECT}
        misplaced = {}
        for place in places:
            sure, maybe = self._candidates(place)
            own = self._slot_of.get(self._index[place])
            self.needs_precision |= bool(maybe)
            is_settled = not maybe and self.survey.is_complete(self._windows[place])
            if own is None and not is_settled:
                self._verdicts[place] = Verdict.UNDECIDED
            elif repeated := [edge for edge in sure if edge[1] in right]:
                self._verdicts[place], self._agrees[place] = Verdict.DUPLICATE, min(repeated)[1]
            elif sure:
                self._verdicts[place], misplaced[place] = Verdict.WRONG_INDEX, sure
            elif own is not None:
                self._verdicts[place], self._covers[place] = Verdict.INACCURATE, own
                if not is_settled:
                    self._unplaced.add(place)
        matched = {place: min(edges)[1] for place, edges in misplaced.items()} | largest_matching(misplaced)
        self._covers |= matched
        self._agrees |= matched

    def _blame_strays(self, places: list[int]) -> None:
        """A stray is inaccurate if it is close to an eigenvalue that nothing else covers, and else stays spurious."""
        taken = set(self._covers.values()) if places else set()
        extent = max((abs(self._points[slot]) + self._spacing(slot) for slot in taken), default=np.inf)
        edges: dict[int, list[tuple[float, int]]] = {}
        for place in places:
            if self.survey.is_in_continuum(self._windows[place]):
                continue
            distances = self._distances(place)
            nearest = map(int, np.argsort(distances, kind="stable")[:20])
            # Far from the rest of the list, half of all numbers are within a quarter of a gap by chance.
            share = 1 / 1000 if abs(complex(self._windows[place].center)) > 100 * extent else 1 / 4
            edges[place] = [
                (float(distances[slot]), slot)
                for slot in nearest
                if slot not in taken and distances[slot] <= share * self._spacing(slot)
            ]
        matched = largest_matching(edges)
        self._choices |= {place: edges[place] for place in matched}
        self._verdicts |= dict.fromkeys(matched, Verdict.INACCURATE)
        self._covers |= matched

    def _spacing(self, slot: int) -> float:
        """The gap around an eigenvalue, or around its cluster, where it is in one."""
        size = abs(self._points[slot])
        distances = np.sort(np.abs(self._points - self._points[slot]))[1:9]
        if not distances.any():
            return float(size or 1)
        return float(max((distances / np.arange(1, len(distances) + 1) ** 2).max(), 1e-6 * size))

    def _missing(self) -> list[Eigenvalue]:
        if self._choices:
            self._close_up_clusters()
        covered = Counter(id(self.slots[slot]) for slot in set(self._covers.values()))
        wanted = {id(eigenvalue): eigenvalue for eigenvalue in self._wanted()}
        order = {id(eigenvalue): place for place, eigenvalue in enumerate(self.survey.found)}
        return [
            Eigenvalue(lost.ball, lost.index, lost.multiplicity - covered[key], digits=lost.digits)
            for key, lost in sorted(wanted.items(), key=lambda pair: order[pair[0]])
            if lost.multiplicity > covered[key]
        ]

    def _wanted(self) -> list[Eigenvalue]:
        """What the count expects, and what a list without indices spans."""
        listed = {id(self.slots[slot]): self.slots[slot] for slot in self._covers.values()}
        expected = {id(eigenvalue) for eigenvalue in self.expected}
        if self.count and set(listed) <= expected:
            return self._required()
        labels = [claim.index for claim in self.claims if claim.index is not None]
        is_selection = bool(self._index) or (bool(labels) and max(labels) - min(labels) >= len(labels))
        return self._required() + (self.survey.spanned(list(listed.values())) if listed and not is_selection else [])

    def _required(self) -> list[Eigenvalue]:
        """What the count expects. Where it cuts through a tie, such as a conjugate pair, any members will do."""
        spare = sum(eigenvalue.multiplicity for eigenvalue in self.expected) - (self.count or 0)
        if spare <= 0:
            return self.expected
        *nearer, tie = by_distance(self.expected, self.survey.center_ball)
        covered = sum(any(self.slots[slot] is member for member in tie) for slot in set(self._covers.values()))
        is_met = covered >= sum(member.multiplicity for member in tie) - spare
        return [eigenvalue for group in nearer for eigenvalue in group] if is_met else self.expected

    def _close_up_clusters(self) -> None:
        """Where claims fit several eigenvalues of a cluster, choose those that leave none missing."""
        if all(len(choices) == 1 for choices in self._choices.values()):
            return
        expected = {id(eigenvalue) for eigenvalue in self.expected}
        wanted = {id(eigenvalue) for eigenvalue in self._wanted()}
        for slot, eigenvalue in enumerate(self.slots):
            covered = set(self._covers.values())
            if id(eigenvalue) not in wanted or slot in covered:
                continue
            if id(eigenvalue) in expected:
                spare = {other for other in covered if id(self.slots[other]) not in expected}
            elif min(covered) < slot < max(covered):
                spare = {end for end in (min(covered), max(covered)) if id(self.slots[end]) not in expected}
            else:
                continue
            cover_instead(slot, self._choices, self._covers, spare.__contains__)

    def _row(self, place: int) -> CheckedClaim:
        claim, verdict = self.claims[place], self._verdicts[place]
        if not claim.is_finite:
            index = claim.index if isinstance(self.survey, LineSurvey) else None
            note = "an enclosure of infinite radius" if claim.is_unbounded else "not a finite number"
            return CheckedClaim(claim, verdict, index, note=note)
        index = self._index.get(place)
        slot = self._slot_of.get(index) if index is not None else self._covers.get(place, self._agrees.get(place))
        if index is None and slot is not None:
            index = self.slots[slot].index
        if slot is None and verdict != Verdict.UNDECIDED and self.slots:
            slot = self._agrees.get(place, int(np.argmin(self._distances(place))))
        matches = self.slots[self._agrees[place]] if place in self._agrees else None
        note = self._note(place, verdict, matches)
        if slot is None:
            return CheckedClaim(claim, verdict, index, note=note)
        comparison = self._compare(place, slot)
        error = sum(Interval.of(comparison.error), Fraction(0))  # its upper end
        shown = Decimal(upper_decimal(error, _SHOWN_DIGITS))
        tolerance = Decimal(upper_decimal(max(Interval.of(comparison.tolerance).value, Fraction(0)) * _JUST_BELOW, 3))
        digits = _correct_digits(error, Interval.of(comparison.size))
        return CheckedClaim(claim, verdict, index, self.slots[slot], shown, tolerance, digits, matches, note)

    def _note(self, place: int, verdict: Verdict, matches: Eigenvalue | None) -> str:
        window = self._windows[place]
        if matches is not None:
            name = "an eigenvalue already listed" if matches.index is None else f"index {matches.index}"
            return f"{'repeats' if verdict == Verdict.DUPLICATE else 'matches'} {name}"
        if verdict == Verdict.CORRECT:
            return ""
        if self.survey.is_in_continuum(window):
            return "in the continuous spectrum"
        if verdict == Verdict.UNDECIDED and place in self._covers:
            return "on the edge of its tolerance"
        if obstacle := self.survey.obstacle(window):
            return obstacle
        if place in self._unplaced:
            return "may match another index: the search near this value is incomplete"
        if verdict == Verdict.SPURIOUS:
            return "no eigenvalue is this close"
        return "outside the range that was proved" if verdict == Verdict.UNDECIDED else ""


def _correct_digits(error: Fraction, size: Interval) -> int | None:
    """Significant digits; for an eigenvalue that cannot be told from 0, decimal places. None for no error at all."""
    least = size.middle - size.radius
    return max(decimal_exponent((least if least > 0 else 1) / error), 0) if error else None
