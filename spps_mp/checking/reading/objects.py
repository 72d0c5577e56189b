"""Claims given as Python objects or as JSON: lists, arrays, pairs, mappings, records and data frames."""

import math
from collections.abc import Iterable, Mapping, Sized
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from spps_mp.checking.claims import Claim
from spps_mp.checking.reading.grid import MAX_CELLS, Grid, GridRow, numbers_in, quoted, refusal
from spps_mp.checking.reading.headings import ERROR_ROLES, SURELY_INDEX, VALUE_ROLES, names_values, role_of, says
from spps_mp.checking.reading.scalars import cell_of, is_own_result
from spps_mp.errors import ProblemError
from spps_mp.problem.files import unique_keys

_MOST_COLUMNS = 100
_PARTS = ("im", "upper", "radius", "multiplicity")


def grid_of(source: Any, key: str | None = None) -> Grid:
    """The grid that a Python object amounts to. `key` names the entry of a mapping that holds the values."""
    if hasattr(source, "to_numpy") and hasattr(source, "items"):
        return _of_frame(source)
    if getattr(getattr(source, "dtype", None), "names", None):
        source = {name: source[name] for name in source.dtype.names}
    if hasattr(source, "_asdict") and any(map(names_values, source._fields)):
        source = source._asdict()
    if not isinstance(source, Mapping):
        return _of_list(_entries(source))
    if _is_numbered(source):
        return _of_numbered(source)
    if "columns" in source and "data" in source:
        return replace(grid_of(source["data"]), headings=[str(name) for name in _entries(source["columns"])])
    return _of_named({str(name): value for name, value in source.items()}, key)


def check_shape(shape: tuple[int, ...]) -> None:
    """Refuse, before any entry is read, what can only be an operator or its eigenvectors."""
    if len(shape) > 1 and sorted(shape)[-2] > _MOST_COLUMNS and math.prod(shape) > MAX_CELLS:
        size = " × ".join(map(str, shape))
        raise ProblemError(f"this is a {size} matrix; give its eigenvalues, or its diagonal if that holds them")


def _of_list(items: list[Any]) -> Grid:
    if all(is_own_result(item) or (isinstance(item, Claim) and item.index is not None) for item in items):
        items = [{"index": x.index, "value": x, "multiplicity": getattr(x, "multiplicity", 1)} for x in items]
    if all(isinstance(item, Mapping) or hasattr(item, "_asdict") for item in items):
        return _of_records([item if isinstance(item, Mapping) else item._asdict() for item in items])
    if _is_flat(items):
        return Grid([_row([item]) for item in items], is_list=True)
    check_shape((len(items), len(items[0]) if isinstance(items[0], Sized) else 1))
    if any(cell_of(item) is not None or isinstance(item, Mapping) for item in items):
        raise ProblemError("numbers and lists are mixed; give numbers, (index, value) pairs or a mapping")
    rows = [_row(_entries(item)) for item in items]
    is_pairs = all(len(row.cells) == 2 and str(row.cells[0]).isdigit() for row in rows)
    return Grid(rows, ["index", "value"] if is_pairs else None)


def _of_numbered(mapping: Mapping[Any, Any]) -> Grid:
    if mapping and all(map(_is_numbered, mapping.values())):  # a data frame without names, as JSON
        return _of_columns({str(name): _entries(column) for name, column in mapping.items()})
    if all(isinstance(value, Mapping) for value in mapping.values()):
        return _of_records([{"index": index, **value} for index, value in mapping.items()])
    return _of_list([[index, *_entries(value)] for index, value in mapping.items()])


def _of_frame(frame: Any) -> Grid:
    """A data frame or a series. Its row labels are indices only if their name says so."""
    check_shape(frame.shape)
    columns = list(frame.items()) if hasattr(frame, "columns") else [("value", frame)]
    if role_of(str(name := getattr(getattr(frame, "index", None), "name", None))) == "index":
        columns.insert(0, (name, frame.index))
    cells = [(str(name), [cell_of(x) or "" for x in column.to_numpy()]) for name, column in columns]
    return _of_columns(unique_keys(cells))


def _of_named(entries: dict[str, Any], key: str | None) -> Grid:
    """One record; or the entry that holds the values, with those that are columns beside it."""
    nested = {name: value for name, value in entries.items() if cell_of(value) is None}
    if key is None and not any(map(names_values, nested)) and any(role_of(x) in VALUE_ROLES for x in entries):
        return _of_records([entries])
    choices = _choices(nested or entries) if key is None else [key] * (key in entries)
    if len(choices) != 1:
        raise ProblemError(f"cannot tell which of the keys {quoted(', '.join(entries))} holds the values; use --key")
    chosen, values = choices[0], _entries(entries[choices[0]])
    columns = {
        "value" if name == chosen and not names_values(name) else name: _entries(entry)
        for name, entry in entries.items()
        if name == chosen or ((not key or role_of(name) in ("index", *_PARTS)) and _belongs(name, entry, len(values)))
    }
    is_table = len(columns) > 1 and (_is_flat(values) or "index" in map(role_of, columns))
    grid = _of_columns(columns) if is_table else grid_of(entries[chosen])
    return replace(grid, form=[*grid.form, f"key {quoted(chosen)}"])


def _choices(entries: dict[str, Any]) -> list[str]:
    """The entries that may hold the values. Of several plain lists with such names, their headings will tell."""
    named = list(filter(names_values, entries))
    if not named:
        plain = [name for name in entries if role_of(name) is None and name not in ("v", "V")]
        return [name for name in plain if name.lower() in ("data", "rows", "claims")] or plain or list(entries)
    inner = {x: entry for x, entry in entries.items() if isinstance(entry, Mapping) and x not in (*named, "problem")}
    deeper = [x for x in inner if any(names_values(str(k)) and cell_of(v) is None for k, v in inner[x].items())]
    return (named[:1] if all(_is_flat(entries[name]) for name in named) else named) + deeper


def _belongs(name: str, entry: Any, count: int) -> bool:
    """Whether an entry is a column beside `count` values: by its name, or by having one number for each."""
    if role_of(name) == "index" and says(SURELY_INDEX, name):
        return _is_flat(entry)
    if cell_of(entry) is not None or hasattr(entry, "nnz"):  # a setting, or a sparse matrix
        return False
    is_named = names_values(name) or role_of(name) in _PARTS + ERROR_ROLES
    return (is_named or (isinstance(entry, Sized) and len(entry) == count)) and _is_flat(entry)


def _of_columns(columns: dict[str, list[Any]]) -> Grid:
    if len(set(map(len, columns.values()))) > 1:
        lengths = ", ".join(f"{quoted(name)} has {len(column)}" for name, column in columns.items())
        raise ProblemError(f"the lists differ in length ({lengths}); give each value one entry in each, or use --key")
    return _of_records([dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)])


def _of_records(records: list[Mapping[Any, Any]]) -> Grid:
    flat = [_flattened(record) for record in records]
    names = list(dict.fromkeys(name for record in flat for name in record))
    return Grid([_row([record.get(name, "") for name in names]) for record in flat], names)


def _flattened(record: Mapping[Any, Any]) -> dict[str, Any]:
    cells: dict[str, Any] = {}
    for name, value in record.items():
        if role_of(str(name)) == "value" and isinstance(value, Mapping):
            cells |= _flattened(value)
        elif role_of(str(name)) == "value" and isinstance(value, list | tuple) and len(value) == 2:
            cells |= {"re": value[0], "im": value[1]}
        else:
            cells[str(name)] = cell_of(value) or ""
    return cells


def _is_numbered(mapping: Any) -> bool:
    return isinstance(mapping, Mapping) and all(isinstance(x, Claim) and x.is_whole for x in map(cell_of, mapping))


def _is_flat(source: Any) -> bool:
    return all(cell_of(item) is not None for item in _entries(source))


def _entries(source: Any) -> list[Any]:
    """The values of a mapping, the items of any other collection, or a lone number or text."""
    if cell_of(source) is not None:
        return [source]
    if hasattr(source, "nnz"):
        raise ProblemError(f"this is a sparse {' × '.join(map(str, source.shape))} matrix; give its eigenvalues")
    if isinstance(source, np.ndarray):
        source = np.atleast_1d(source if np.ma.isMaskedArray(source) else np.asarray(source))
    elif hasattr(source, "tolist") and not hasattr(source, "dtype"):  # the matrices of mpmath, sympy and flint
        source = source.tolist()
    if not isinstance(source, Iterable):
        raise ProblemError(f"cannot read {quoted(source)}; give numbers, (index, value) pairs or a mapping")
    items = list(islice(source.values() if isinstance(source, Mapping) else source, MAX_CELLS + 1))
    if len(items) > MAX_CELLS:
        raise ProblemError(f"more than {MAX_CELLS} values; check them in parts")
    return items


def _row(values: list[Any]) -> GridRow:
    cells = [cell for cell in map(cell_of, values) if cell is not None]
    line = next((claim.line for claim in numbers_in(cells) if claim.line), 0)
    if len(cells) < len(values):
        raise refusal(line, "a list stands where a number should; give the eigenvalues alone, without eigenvectors")
    return GridRow(cells, line)
