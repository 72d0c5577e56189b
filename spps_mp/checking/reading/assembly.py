"""From a grid whose columns have roles to claims."""

import re
from dataclasses import replace
from fractions import Fraction

from spps_mp.checking.claims import Claim
from spps_mp.checking.reading.columns import LIST
from spps_mp.checking.reading.grid import DOTS, LEFT_OUT, MAX_CELLS, Grid, GridCell, GridRow, is_datum, quoted, refusal
from spps_mp.checking.reading.headings import VALUE_ROLES
from spps_mp.checking.reading.numerals import joined, with_conjugate

_NO_ENTRY = {"", "-", "--", "—", "none", "null", "na", "n/a", "missing"}


def claims_of(grid: Grid, roles: list[str], index_base: int) -> list[Claim]:
    """Every claim of the grid, in its order. A row that does not fit the roles is a ProblemError."""
    claims: list[Claim] = []
    for row in grid.rows:
        if all(cell == "" for cell in row.cells) and {"index", "skip"} & set(roles):
            continue  # a failed value would have left the rest of its row
        if not grid.headings and ("index" not in roles or len(grid.rows) == 1):  # then any cell may be a value
            for cell in filter(is_datum, row.cells):
                _number(cell, "value", row)
        found = [_number(x, "value", row) for x in row.cells] if roles == LIST else _of_row(row, roles, index_base)
        claims += (replace(each, line=row.line or None) for claim in found for each in with_conjugate(claim))
        if len(claims) > MAX_CELLS:
            raise refusal(row.line, f"more than {MAX_CELLS} values; check them in parts")
    return claims


def _of_row(row: GridRow, roles: list[str], index_base: int) -> list[Claim]:
    cells = dict(zip(roles, row.cells, strict=False))
    due = {"upper", *VALUE_ROLES, *(role for role in cells if str(cells[role]).lower() not in _NO_ENTRY)} - {"skip"}
    given = {role: _number(cells.get(role, ""), role, row) for role in roles if role in due}
    claim = _value(given, row)
    if "radius" in given and given["radius"].text.lower() != "nan":
        claim = claim.with_radius(given["radius"])
    finite = {role: number for role, number in given.items() if number.is_finite}
    for role, scale in (("percent-error", _modulus(claim) / 100), ("relative-error", _modulus(claim)), ("error", 1)):
        if role in finite:
            claim = replace(claim, error=abs(finite[role].re) * scale)
    copies = finite.get("multiplicity")
    if copies is not None and not (copies.is_whole and 1 <= copies.re <= 1000):
        raise refusal(row.line, f"the multiplicity {quoted(copies)} is not a whole number from 1 to 1000")
    first = replace(claim, index=_index(finite["index"], index_base, row)) if "index" in finite else claim
    # The copies have no index, so that each must find an eigenvalue of its own.
    return [first] + [replace(claim, index=None)] * (int(copies.re) - 1 if copies else 0)


def _value(given: dict[str, Claim], row: GridRow) -> Claim:
    claim = _between(given["lower"], given["upper"], row) if "lower" in given else given.get("re") or given["value"]
    for other in (given[role] for role in ("value", "re") if role in given and given[role] is not claim):
        if not other.is_finite or abs(other.re - claim.re) > (claim.radius or claim.unit) + other.unit:
            raise refusal(row.line, f"{quoted(other)} and {quoted(claim)} disagree; choose one with --columns")
    if "im" in given and "lower" not in given:
        return joined(claim, replace(given["im"], re=given["im"].im) if given["im"].im else given["im"])
    return claim


def _number(cell: GridCell, role: str, row: GridRow) -> Claim:
    if isinstance(cell, Claim):
        return cell
    if re.fullmatch(DOTS, cell):
        raise refusal(row.line, LEFT_OUT)
    what = "eigenvalue" if role in ("value", "re") else role
    found = f"cannot read the {what}: {quoted(cell)} is not a number" if cell else f"the {what} is absent"
    remedy = "correct the line, or put # before it" if row.line else "correct or remove it"
    raise refusal(row.line, f"{found}; {remedy}")


def _index(index: Claim, base: int, row: GridRow) -> int:
    if not index.is_whole or not 0 <= index.re < 10**18:
        raise refusal(row.line, f"{quoted(index)} is not an index (0, 1, 2, ...); correct it, or see --columns")
    if index.re < base:
        raise refusal(row.line, "there is an index 0, but --index-base 1 says that they start at 1; leave it out")
    return int(index.re) - base


def _between(lower: Claim, upper: Claim, row: GridRow) -> Claim:
    text = f"[{lower}, {upper}]"
    if not (lower.is_finite and upper.is_finite) or lower.im or upper.im or lower.re > upper.re:
        raise refusal(row.line, f"{quoted(text)} is not a finite real interval; correct it, or see --columns")
    middle, radius = (lower.re + upper.re) / 2, (upper.re - lower.re) / 2
    return Claim(text, middle, digits=max(lower.digits, upper.digits), radius=radius)


def _modulus(claim: Claim) -> Fraction:
    larger, smaller = sorted((abs(claim.re), abs(claim.im)), reverse=True)
    return larger * Fraction(abs(complex(1, smaller / larger))) if larger else larger
