"""One-to-one matching of claims with eigenvalues, both known here only by their numbers."""

from collections import deque
from collections.abc import Callable, Collection, Mapping, Sequence

Edges = Mapping[int, Sequence[tuple[float, int]]]  # claim -> (closeness rank, eigenvalue)


def largest_matching(edges: Edges, taken: Collection[int] = ()) -> dict[int, int]:
    """A matching claim -> eigenvalue with as many pairs as possible: the closest first, and the earlier of equals."""
    matched: dict[int, int] = {}
    used = set(taken)
    ranked = sorted((rank, claim, other) for claim in edges for rank, other in edges[claim])
    for _, claim, eigenvalue in ranked:
        if claim not in matched and eigenvalue not in used:
            matched[claim] = eigenvalue
            used.add(eigenvalue)
    for claim in edges:
        if claim not in matched:
            make_room(claim, edges, matched, taken)
    return matched


def make_room(claim: int, edges: Edges, matched: dict[int, int], taken: Collection[int] = ()) -> bool:
    """Add `claim` to the matching by moving others along their edges; False if no matching holds them all."""
    holders = {eigenvalue: holder for holder, eigenvalue in matched.items()}
    wanted_by: dict[int, int] = {}
    queue = deque([claim])
    while queue:
        current = queue.popleft()
        for _, eigenvalue in sorted(edges.get(current, ())):
            if eigenvalue in wanted_by or eigenvalue in taken:
                continue
            wanted_by[eigenvalue] = current
            if eigenvalue in holders:
                queue.append(holders[eigenvalue])
                continue
            free: int | None = eigenvalue
            while free is not None:
                mover = wanted_by[free]
                matched[mover], free = free, matched.get(mover)
            return True
    return False


def cover_instead(wanted: int, edges: Edges, matched: dict[int, int], is_spare: Callable[[int], bool]) -> bool:
    """Move claims along their edges so that `wanted` is covered in place of a spare eigenvalue, if that can be done."""
    suitors: dict[int, list[int]] = {}
    for claim in matched:
        for _, eigenvalue in edges.get(claim, ()):
            suitors.setdefault(eigenvalue, []).append(claim)
    filled_from: dict[int, tuple[int, int] | None] = {wanted: None}  # eigenvalue -> (its claim, where that would go)
    queue = deque([wanted])
    while queue:
        hole = queue.popleft()
        for claim in suitors.get(hole, ()):
            if (left := matched[claim]) in filled_from:
                continue
            filled_from[left] = (claim, hole)
            if not is_spare(left):
                queue.append(left)
                continue
            while move := filled_from[left]:
                matched[move[0]] = left = move[1]
            return True
    return False
