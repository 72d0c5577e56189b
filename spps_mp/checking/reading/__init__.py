"""Reading another solver's eigenvalues: a source becomes a grid, its columns get roles, and its rows become claims."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from spps_mp.checking.claims import Claim, Claims
from spps_mp.checking.reading.assembly import claims_of
from spps_mp.checking.reading.binary import grid_of_binary
from spps_mp.checking.reading.columns import roles_of
from spps_mp.checking.reading.grid import Grid, quoted
from spps_mp.checking.reading.literals import json_of
from spps_mp.checking.reading.numerals import number, plain
from spps_mp.checking.reading.objects import grid_of
from spps_mp.checking.reading.text import grid_of_text
from spps_mp.errors import ProblemError
from spps_mp.textfile import decode, read_bytes

MAX_BYTES = 20_000_000

Columns = str | Sequence[str] | None


def read_claims(
    source: Any,
    *,
    index_base: int = 0,
    columns: Columns = None,
    decimal: Literal["point", "comma", ".", ","] | None = None,
    key: str | None = None,
) -> Claims:
    """Read claimed eigenvalues, keeping every digit.

    `source` is a path, an open file, bytes, the text of a printout, or Python numbers: a list or array, (index, value)
    pairs, a mapping, or a result of this package. `index_base` is the index that the source gives its lowest
    eigenvalue. `columns` (such as "index,value,error", or "list"), `decimal` and `key` (an entry, variable or sheet)
    settle a source that can be read in two ways; without them, it is a ProblemError, as is one with a failed value.

    Examples:
        >>> from spps_mp import read_claims
        >>> [(claim.index, claim.text) for claim in read_claims("n;E\\n1;7,374\\n2;36,336", index_base=1)]
        [(0, '7.374'), (1, '36.336')]
    """
    return read(source, index_base, columns, decimal, key, is_real=False)


def read(source: Any, index_base: int, columns: Columns, decimal: str | None, key: str | None, is_real: bool) -> Claims:
    """`read_claims`, knowing whether the problem rules out a column of imaginary parts."""
    if index_base not in (0, 1):
        raise ProblemError(f"the index base must be 0 or 1, not {quoted(index_base)}")
    decimal = {".": "point", ",": "comma"}.get(str(decimal), decimal)
    if decimal not in (None, "point", "comma"):
        raise ProblemError(f"decimal must be 'point' or 'comma', not {quoted(decimal)}")
    if isinstance(source, Claims) and not index_base:
        return source
    path = Path(source) if isinstance(source, os.PathLike) or _is_path(source) else None
    source = read_bytes(path, MAX_BYTES) if path else source
    try:
        grid = _grid(source, decimal, key)
        if key is not None and not any(part.endswith(quoted(key)) for part in grid.form):
            raise ProblemError(f"there are no named entries for --key {quoted(key)}; choose a column with --columns")
        if not any(row.cells for row in grid.rows):
            return _nothing(source, grid)
        roles = roles_of(grid, columns, is_real)
        claims = claims_of(grid, roles, int(index_base))
    except RecursionError:
        raise ProblemError("the brackets are nested too deeply; give a plain list") from None
    except ProblemError as error:
        raise ProblemError(f"{path}: {error}" if path else str(error)) from None
    # pandas writes a bare 0 above one column of floats.
    whole = [(claim.text, claim.line) for claim in claims if claim.is_bare_integer]
    is_series = not (columns or grid.headings or grid.is_list) and len(grid.rows) == len(claims) > 1
    reading = _description(grid, roles, claims, index_base)
    return Claims(tuple(claims), reading, tuple(grid.skipped), is_series and whole == [("0", 1)])


def _is_path(source: Any) -> bool:
    if not isinstance(source, str) or "\n" in source or "\0" in source:
        return False
    is_list = source.lstrip().startswith(("[", "{", "(")) or all(map(number, plain(source).replace(",", " ").split()))
    return os.path.exists(source) or not (is_list or number(plain(source)))


def _grid(source: Any, decimal: str | None, key: str | None) -> Grid:
    try:
        source = source.read(MAX_BYTES + 1) if hasattr(source, "read") else source
    except UnicodeDecodeError:
        raise ProblemError("the open file has another encoding; pass its path, or open it with 'rb'") from None
    if not isinstance(source, str | bytes | bytearray):
        return grid_of(source, key)
    if len(source) > MAX_BYTES:
        raise ProblemError(f"more than {MAX_BYTES // 10**6} MB; give the eigenvalues alone, or check them in parts")
    if not isinstance(source, str) and (grid := grid_of_binary(bytes(source), decimal, key)):
        return grid
    text, *form = (source,) if isinstance(source, str) else decode(bytes(source))
    document = json_of(text)
    grid = grid_of_text(text, decimal, key) if document is None else grid_of(document, key)
    if re.search(r"(?:dtype[=:] ?|np\.)(?:float32|complex64)|\{(?:Float|ComplexF)32\}", text):
        grid.change(lambda claim: replace(claim, unit=max(claim.unit, claim.unprinted(24).unit)))
    return replace(grid, form=form + ["JSON"] * (document is not None) + grid.form)


def _nothing(source: Any, grid: Grid) -> Claims:
    if not isinstance(source, str | bytes) and not hasattr(source, "read"):
        return Claims((), "no values")
    seen = [
        f"line {k}, {quoted(x)}, was taken for a title or a comment; " for k, x in grid.skipped if re.search(r"\d", x)
    ]
    raise ProblemError(f"no eigenvalues found; {''.join(seen[-1:])}give one value a line, with or without an index")


def _description(grid: Grid, roles: list[str], claims: list[Claim], index_base: int) -> str:
    headings = dict(enumerate(grid.headings or []))
    names = [x if headings.get(k, "") in ("", "?", x) else f"{x} ({headings[k]})" for k, x in enumerate(roles)]
    indices = f"indices from {index_base}" if any(claim.index is not None for claim in claims) else "no indices"
    columns = [f"columns {', '.join(names)}"] * (len(roles) > 1)
    return "; ".join([f"{len(claims)} value{'s' * (len(claims) != 1)}", *grid.form, *columns, indices])
