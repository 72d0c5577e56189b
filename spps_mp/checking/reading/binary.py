"""The files of NumPy, MATLAB and Excel, through the libraries that write them. Nothing is unpickled."""

import csv
import importlib
import io
import zipfile
from collections.abc import Callable
from typing import Any

import numpy as np

from spps_mp.checking.claims import Claim
from spps_mp.checking.reading.grid import MAX_CELLS, Grid, quoted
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


def grid_of_binary(data: bytes, decimal: str | None, key: str | None) -> Grid | None:
    """The grid of a file that is known by its first bytes; None for text."""
    for signature, what in _UNREADABLE.items():
        if data.startswith(signature):
            raise ProblemError(f"this is {what}")
    if data.startswith(b"\x93NUMPY"):
        array = _loaded(".npy file", lambda: np.load(io.BytesIO(data), allow_pickle=False))
        form, grid = f"NumPy array of {array.dtype}", grid_of(array)
    elif data.startswith(b"MATLAB 5"):
        variables = _loaded("MAT-file", lambda: _library("scipy.io").loadmat(io.BytesIO(data), simplify_cells=True))
        form, grid = "MAT-file", grid_of({k: v for k, v in variables.items() if not k.startswith("__")}, key)
    elif not data.startswith(b"PK\x03\x04"):
        return None
    elif all(name.endswith(".npy") for name in _loaded("workbook or archive", lambda: _members(data))):
        arrays = _loaded(".npz file", lambda: dict(np.load(io.BytesIO(data), allow_pickle=False)))
        form, grid = "NumPy archive", grid_of(arrays, key)
    else:
        name, text = _loaded("workbook (only .xlsx is read)", lambda: _sheet(data, key))
        form, grid = f"sheet {quoted(name)}", grid_of_text(text, decimal, None)
        grid.form = [part for part in grid.form if not part.startswith("separated")]
        grid.change(Claim.unprinted)  # a workbook holds floats, not their printed digits
    grid.form.insert(0, form)
    return grid


def _loaded(what: str, load: Callable[[], Any]) -> Any:
    try:
        return load()
    except ProblemError:
        raise
    except Exception as error:  # each library has its own errors for a damaged file
        raise ProblemError(f"cannot read this {what}: {error}; save the values again, as plain numbers") from None


def _library(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise ProblemError(f'this file needs {name.split(".")[0]}: pip install "spps-mp[files]"') from None


def _members(data: bytes) -> list[str]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MOST_UNPACKED:
            raise ProblemError(f"this unpacks to more than {_MOST_UNPACKED // 10**6} MB; give the eigenvalues alone")
        return archive.namelist()


def _sheet(data: bytes, key: str | None) -> tuple[str, str]:
    """The name of the sheet with the numbers, and its cells between tabs."""
    results, formulas = (
        _library("openpyxl").load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False)
    )
    titles = [sheet.title for sheet in results.worksheets]
    sheets = {name: _rows(results[name], formulas[name]) for name in titles if key in (None, name)}
    filled = [name for name in sheets if any(_is_number(cell) for row in sheets[name] for cell in row)] or list(sheets)
    if len(filled) != 1:
        raise ProblemError(f"say with --key which of the sheets {quoted(', '.join(titles))} holds the values")
    text = io.StringIO()
    csv.writer(text, delimiter="\t").writerows(sheets[filled[0]])
    return filled[0], text.getvalue()


def _rows(results: Any, formulas: Any) -> list[list[Any]]:
    check_shape((results.max_row or 0, results.max_column or 0))
    results.reset_dimensions()  # some writers state too few rows
    formulas.reset_dimensions()
    rows: list[list[Any]] = []
    cells = 0
    for computed, written in zip(results.iter_rows(), formulas.iter_rows(), strict=True):
        rows.append([_entry(*pair) for pair in zip(computed, written, strict=True)])
        if (cells := cells + len(computed)) > 10 * MAX_CELLS:
            raise ProblemError(f"more than {10 * MAX_CELLS} cells; give the eigenvalues alone")
    width = max(map(len, rows), default=0)
    return [row + [None] * (width - len(row)) if any(x is not None for x in row) else [] for row in rows]


def _entry(computed: Any, written: Any) -> Any:
    """None only for a cell that nothing was put in: pandas writes empty text for NaN."""
    if computed.value is not None:
        return " ".join(computed.value.split()) if isinstance(computed.value, str) else computed.value
    return "#UNCOMPUTED!" if written.value else None if written.data_type == "n" else ""


def _is_number(cell: Any) -> bool:
    return isinstance(cell, int | float) or (isinstance(cell, str) and cell.lstrip("-")[:1].isdigit())
