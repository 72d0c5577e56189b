"""Reading another solver's eigenvalues from files and Python objects."""

import io
import json
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from spps_mp.checking.claims import Claim, Claims
from spps_mp.checking.reading.assembly import claims_of
from spps_mp.checking.reading.columns import LIST, roles_of, turned_upright
from spps_mp.checking.reading.numerals import number, plain
from spps_mp.checking.reading.objects import table_of
from spps_mp.checking.reading.table import Table, quoted
from spps_mp.checking.reading.text import table_of_text
from spps_mp.errors import ProblemError
from spps_mp.problem.files import unique_keys
from spps_mp.textfile import decode, read_bytes

MAX_BYTES = 20_000_000

_UNREADABLE = {
    b"PK\x03\x04": "a workbook or an archive (.xlsx, .ods, .npz); save the values as CSV or .npy",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save it as CSV",
    b"MATLAB 5": "a MAT-file; save the values with writematrix or save -ascii -double",
    b"MATLAB 7": "a MAT-file; save the values with writematrix or save -ascii -double",
    b"\x89HDF": "an HDF5 file; save the values as text or .npy",
    b"\x1f\x8b": "compressed; unpack it first",
}


def read_claims(
    source: Any, *, index_base: int = 0, columns: str | Sequence[str] | None = None, decimal: str | None = None
) -> Claims:
    """Read claimed eigenvalues, keeping every digit.

    `source` is a path, an open file, bytes, the text of a printout, or Python numbers: a list or array, (index, value)
    pairs, a mapping, or a result of this package. `index_base` is the index that the source gives its lowest
    eigenvalue. `columns` (such as "index,value,error", or "list") and `decimal` ("point" or "comma") settle a source
    that can be read in two ways; without them, such a source is a ProblemError that names the line.

    The result is a sequence of claims. Its `reading` says how the source was understood, and its `skipped` lists the
    lines that gave no value.
    """
    return read(source, index_base, columns, decimal, real_spectrum=False)


def read(
    source: Any, index_base: int, columns: str | Sequence[str] | None, decimal: str | None, real_spectrum: bool
) -> Claims:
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
        table = _table(source, decimal)
        if not table.rows or not any(row.cells for row in table.rows):
            if isinstance(source, str | bytes) or hasattr(source, "read"):
                raise ProblemError(_nothing_found(table))
            return Claims((), "no values")
        roles = roles_of(table if columns else turned_upright(table), columns, real_spectrum)
        claims = claims_of(table, roles, int(index_base))
    except ProblemError as error:
        raise ProblemError(f"{path}: {error}" if path else str(error)) from None
    return Claims(tuple(claims), _description(table, roles, claims, index_base), tuple(table.skipped))


def _is_path(source: Any) -> bool:
    if not isinstance(source, str) or "\n" in source or "\0" in source:
        return False
    if os.path.exists(source):
        return True
    return (
        not source.lstrip().startswith(("[", "{", "("))
        and not all(number(plain(word)) for word in source.replace(",", " ").split())
        and not number(plain(source))
    )


def _table(source: Any, decimal: str | None) -> Table:
    if hasattr(source, "read"):
        try:
            source = source.read(MAX_BYTES + 1)
        except UnicodeDecodeError:
            raise ProblemError("the open file has another encoding; pass its path, or open it with 'rb'") from None
    if not isinstance(source, str | bytes | bytearray):
        return table_of(source)
    if len(source) > MAX_BYTES:
        raise ProblemError(f"more than {MAX_BYTES // 10**6} MB; give the eigenvalues alone, or check them in parts")
    if isinstance(source, str):
        return _table_of_text(source, decimal)
    if source.startswith(b"\x93NUMPY"):
        return _table_of_npy(bytes(source))
    for signature, what in _UNREADABLE.items():
        if source.startswith(signature):
            raise ProblemError(f"this is {what}")
    text, encoding = decode(bytes(source))
    table = _table_of_text(text, decimal)
    table.form.insert(0, encoding)
    return table


def _table_of_npy(data: bytes) -> Table:
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except (ValueError, EOFError, MemoryError, SyntaxError) as error:
        raise ProblemError(f"cannot read this .npy file ({error}); save an array of floats or strings") from None
    table = table_of(array)
    table.form.insert(0, f"NumPy array of {array.dtype}")
    return table


def _table_of_text(text: str, decimal: str | None) -> Table:
    document = _json(text.strip("\ufeff\x1a \t\r\n"))
    if document is None:
        return table_of_text(text, decimal)
    table = table_of(document)
    return replace(table, form=["JSON", *table.form])


def _json(text: str) -> Any:
    """The JSON document, or the list of JSON lines, with numbers left as text; None for anything else."""
    if not text.startswith(("[", "{")):
        return None
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=unique_keys)
    try:
        return decoder.decode(text)
    except ProblemError:
        raise
    except RecursionError:
        raise ProblemError("the brackets are nested too deeply; give a plain list") from None
    except ValueError as error:
        try:
            return [decoder.decode(line) for line in text.splitlines() if line.strip()]
        except ProblemError:
            raise
        except (ValueError, RecursionError):
            if text.lstrip("[{ \t\r\n").startswith('"') and '":' in text and isinstance(error, json.JSONDecodeError):
                raise ProblemError(f"line {error.lineno}: this JSON is broken ({error.msg}); write it again") from None
            return None


def _nothing_found(table: Table) -> str:
    with_digits = [(line, text) for line, text in table.skipped if any(map(str.isdigit, text))]
    if not with_digits:
        return "no eigenvalues found; give one value a line, with or without an index before it"
    line, text = with_digits[-1]
    return (
        f"no eigenvalues found; line {line}, {quoted(text)}, was taken for a title or a comment; give one value a line"
    )


def _description(table: Table, roles: list[str], claims: list[Claim], index_base: int) -> str:
    parts = [f"{len(claims)} value{'s' * (len(claims) != 1)}", *table.form]
    if roles != LIST and len(roles) > 1:
        headings = (table.headings or []) + [""] * len(roles)
        names = [
            role + (f" ({heading})" if heading and heading != role else "")
            for role, heading in zip(roles, headings, strict=False)
        ]
        parts.append("columns " + ", ".join(names))
    has_indices = any(claim.index is not None for claim in claims)
    return "; ".join([*parts, f"indices from {index_base}" if has_indices else "no indices"])
