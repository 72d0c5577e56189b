"""From a table whose columns have roles to claims."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from spps_mp.checking.claims import Claim
from spps_mp.checking.reading.columns import LIST
from spps_mp.checking.reading.numerals import is_whole, joined, with_conjugate, with_radius
from spps_mp.checking.reading.table import MAX_CLAIMS, Cell, Row, Table, quoted, refusal

_NO_ENTRY = {"", "-", "--", "—", "none", "null", "na", "n/a", "missing"}


def claims_of(table: Table, roles: list[str], index_base: int) -> list[Claim]:
    """Every claim of the table, in its order. A row that does not fit the roles is a ProblemError."""
    claims: list[Claim] = []
    for row in table.rows:
        found = _listed(row) if roles == LIST else _of_row(row, roles, index_base)
        claims += (replace(each, line=row.line) for claim in found for each in with_conjugate(claim))
        if len(claims) > MAX_CLAIMS:
            raise refusal(row.line, f"more than {MAX_CLAIMS} values; check them in parts")
    return claims


def _listed(row: Row) -> Iterator[Claim]:
    return (_number(cell, "value", row) for cell in row.cells if cell != "")


def _of_row(row: Row, roles: list[str], index_base: int) -> list[Claim]:
    cells = dict(zip(roles, row.cells, strict=False))

    def optional(role: str) -> Claim | None:
        cell = cells.get(role, "")
        if isinstance(cell, str) and cell.lower() in _NO_ENTRY:
            return None
        found = _number(cell, role, row)
        return found if found.is_finite else None

    def required(role: str) -> Claim:
        return _number(cells.get(role, ""), role, row)

    if "lower" in roles:
        claim = _between(required("lower"), required("upper"), row)
    else:
        claim = required("re" if "re" in roles else "value")
        if str(cells.get("im", "")).lower() not in _NO_ENTRY:
            imaginary = required("im")
            claim = joined(claim, replace(imaginary, re=imaginary.im) if imaginary.im else imaginary)
    if str(cells.get("radius", "")).lower() not in _NO_ENTRY | {"nan"}:
        claim = with_radius(claim, required("radius"))
    if error := optional("error"):
        claim = replace(claim, error=abs(error.re))
    elif relative := optional("relative-error"):
        claim = replace(claim, error=abs(relative.re) * _modulus(claim))
    if index := optional("index"):
        claim = replace(claim, index=_index(index, index_base, row))
    copies = optional("multiplicity")
    if copies is not None and not (is_whole(copies) and 1 <= copies.re <= 1000):
        raise refusal(row.line, f"the multiplicity {quoted(copies)} is not a whole number from 1 to 1000")
    return [claim] * (int(copies.re) if copies else 1)


def _number(cell: Cell, role: str, row: Row) -> Claim:
    if isinstance(cell, Claim):
        return cell
    what = "eigenvalue" if role in ("value", "re") else role
    found = f"the {what} {quoted(cell)} is not a number" if cell else f"the {what} is absent"
    remedy = "correct or remove it" if row.line is None else "correct the line, or put # before it"
    raise refusal(row.line, f"{found}; {remedy}")


def _index(index: Claim, base: int, row: Row) -> int:
    if not is_whole(index) or not 0 <= index.re < 10**18:
        raise refusal(row.line, f"{quoted(index)} is not an index (0, 1, 2, ...); correct it, or see --columns")
    if index.re < base:
        raise refusal(row.line, "there is an index 0, but --index-base 1 says that they start at 1; leave it out")
    return int(index.re) - base


def _between(lower: Claim, upper: Claim, row: Row) -> Claim:
    text = f"[{lower}, {upper}]"
    if not (lower.is_finite and upper.is_finite) or lower.im or upper.im or lower.re > upper.re:
        raise refusal(row.line, f"{quoted(text)} is not a finite real interval; correct it, or see --columns")
    middle, radius = (lower.re + upper.re) / 2, (upper.re - lower.re) / 2
    return Claim(text, middle, digits=max(lower.digits, upper.digits), radius=radius)


def _modulus(claim: Claim) -> Fraction:
    larger, smaller = sorted((abs(claim.re), abs(claim.im)), reverse=True)
    return larger * Fraction(abs(complex(1, smaller / larger))) if larger else larger
