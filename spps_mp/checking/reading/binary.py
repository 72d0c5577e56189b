"""The files of NumPy, MATLAB and Excel, through the libraries that write them. Nothing is unpickled."""

import csv
import io
import re
import zipfile
from typing import Any

import numpy as np

from spps_mp.checking.claims import Claim
from spps_mp.checking.reading.grid import DATE, MAX_CELLS, Grid, quoted
from spps_mp.checking.reading.objects import check_shape, grid_of
from spps_mp.checking.reading.text import grid_of_text
from spps_mp.errors import ProblemError

_MOST_UNPACKED = 200_000_000
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook; save it as .xlsx or CSV",
    b"MATLAB 7.3": "a MAT-file of version 7.3; save it with -v7",
    b"\x89HDF": "an HDF5 file; save the values as text or .npy",
    b"\x1f\x8b": "compressed; unpack it first",
}
_KINDS = {b"\x93NUMPY": ".npy file", b"MATLAB 5": "MAT-file", b"PK\x03\x04": ".npz file or workbook (only .xlsx)"}


def grid_of_binary(data: bytes, decimal: str | None, key: str | None) -> Grid | None:
    """The grid of a file that is known by its first bytes; None for text."""
    for signature in filter(data.startswith, _UNREADABLE):
        raise ProblemError(f"this is {_UNREADABLE[signature]}")
    if not (kind := next((kind for signature, kind in _KINDS.items() if data.startswith(signature)), None)):
        return None
    try:
        form, content = _loaded(data, key)
    except ProblemError:
        raise
    except ImportError as error:
        raise ProblemError(f'this file needs {error.name}: pip install "spps-mp[files]"') from None
    except Exception as error:  # each library has its own errors for a damaged file
        raise ProblemError(f"cannot read this {kind}: {error}; save the values again, as plain numbers") from None
    grid = grid_of_text(content, decimal, None) if isinstance(content, str) else grid_of(content, key)
    if isinstance(content, str):
        grid.change(Claim.unprinted)  # a workbook holds floats, not their printed digits
    grid.form = [form, *(part for part in grid.form if not part.startswith("separated"))]
    return grid


def _loaded(data: bytes, key: str | None) -> tuple[str, Any]:
    """What the file is, and its array, its named arrays, or the text of a sheet."""
    if data.startswith(b"\x93NUMPY"):
        array = np.load(io.BytesIO(data), allow_pickle=False)
        return f"NumPy array of {array.dtype}", array
    if data.startswith(b"MATLAB 5"):
        from scipy.io import loadmat

        variables = loadmat(io.BytesIO(data), simplify_cells=True)
        return "MAT-file", {name: value for name, value in variables.items() if not name.startswith("__")}
    members = zipfile.ZipFile(io.BytesIO(data)).infolist()
    if sum(member.file_size for member in members) > _MOST_UNPACKED:
        raise ProblemError(f"this unpacks to more than {_MOST_UNPACKED // 10**6} MB; give the eigenvalues alone")
    if all(member.filename.endswith(".npy") for member in members):
        return "NumPy archive", dict(np.load(io.BytesIO(data), allow_pickle=False))
    return _sheet(data, key)


def _sheet(data: bytes, key: str | None) -> tuple[str, str]:
    """The sheet with the numbers, as cells between tabs."""
    from openpyxl import load_workbook  # type: ignore[import-untyped]

    results, formulas = (load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False))
    titles = [sheet.title for sheet in results.worksheets]
    sheets = {name: _text(results[name], formulas[name]) for name in titles if key in (None, name)}
    filled = [name for name in sheets if re.search(rf"(?m)(?:^|\t)(?!{DATE})-?\d", sheets[name])] or list(sheets)
    if len(filled) != 1:
        raise ProblemError(f"say with --key which of the sheets {quoted(', '.join(titles))} holds the values")
    return f"sheet {quoted(filled[0])}", sheets[filled[0]]


def _text(results: Any, formulas: Any) -> str:
    check_shape((results.max_row or 0, results.max_column or 0))
    results.reset_dimensions()  # some writers state too few rows
    formulas.reset_dimensions()
    rows: list[list[Any]] = []
    cells = 0
    for computed, written in zip(results.iter_rows(), formulas.iter_rows(), strict=True):
        rows.append([_entry(*pair) for pair in zip(computed, written, strict=True)])
        if (cells := cells + len(computed)) > 10 * MAX_CELLS:
            raise ProblemError(f"more than {10 * MAX_CELLS} cells; give the eigenvalues alone")
    width, text = max(map(len, rows), default=0), io.StringIO()
    padded = (row + [None] * (width - len(row)) if any(x is not None for x in row) else [] for row in rows)
    csv.writer(text, delimiter="\t").writerows(padded)
    return text.getvalue()


def _entry(computed: Any, written: Any) -> Any:
    """None only for a cell that nothing was put in: pandas writes empty text for NaN."""
    if computed.value is not None:
        return " ".join(computed.value.split()) if isinstance(computed.value, str) else computed.value
    return "#UNCOMPUTED!" if written.value else None if written.data_type == "n" else ""
