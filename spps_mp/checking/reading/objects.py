"""Claims given as Python objects or as JSON: lists, arrays, pairs, mappings, records and data frames."""

import math
from collections.abc import Iterable, Mapping, Sized
from dataclasses import replace
from itertools import islice, takewhile
from typing import Any

import numpy as np

from spps_mp.checking.claims import Claim
from spps_mp.checking.reading.grid import MAX_CELLS, PAIR, Cell, Grid, Row, quoted, refusal
from spps_mp.checking.reading.headings import ERROR_ROLES, VALUE_ROLES, names_values, role_of, says_index
from spps_mp.checking.reading.scalars import cell_of
from spps_mp.errors import ProblemError

_MOST_COLUMNS = 100
_MAX_DEPTH = 8
_PARTS = ("index", "im", "upper", "radius", "multiplicity")


def grid_of(source: Any, key: str | None = None, depth: int = 0) -> Grid:
    """The grid that a Python object amounts to. `key` names the entry of a mapping that holds the values."""
    if (single := cell_of(source)) is not None:
        return Grid([_row([single])], is_list=True)
    if hasattr(source, "to_numpy") and hasattr(source, "items"):
        return _of_frame(source)
    if getattr(getattr(source, "dtype", None), "names", None):
        source = {name: source[name] for name in source.dtype.names}
    if hasattr(source, "_asdict") and any(map(names_values, source._fields)):
        source = source._asdict()
    if isinstance(source, Mapping):
        return _of_mapping(source, key, depth)
    return _of_list(_items(source))


def _of_list(items: list[Any]) -> Grid:
    if all(
        hasattr(x, "ball") or hasattr(x, "error_estimate") or isinstance(x, Claim) and x.index is not None
        for x in items
    ):
        return Grid([_row([x.index, x, getattr(x, "multiplicity", 1)]) for x in items], [*PAIR, "multiplicity"])
    if all(isinstance(item, Mapping) or hasattr(item, "_asdict") for item in items):
        return _of_records([item if isinstance(item, Mapping) else item._asdict() for item in items])
    if (column := _column(items)) is not None:
        return Grid([_row([cell]) for cell in column], is_list=True)
    check_shape((len(items), len(items[0]) if isinstance(items[0], Sized) else 1))
    rows = [_row(_items(item)) for item in items]
    is_pairs = all(len(row.cells) == 2 and str(row.cells[0]).isdigit() for row in rows)
    return Grid(rows, list(PAIR) if is_pairs else None)


def check_shape(shape: tuple[int, ...]) -> None:
    """Refuse, before any entry is read, what can only be an operator or its eigenvectors."""
    if len(shape) > 1 and sorted(shape)[-2] > _MOST_COLUMNS and math.prod(shape) > MAX_CELLS:
        raise ProblemError(
            f"this is a {' × '.join(map(str, shape))} matrix, not a list of eigenvalues; "
            "give its eigenvalues, or its diagonal if that holds them"
        )


def _of_frame(frame: Any) -> Grid:
    """A data frame or a series. Its row labels are indices only if their name says so."""
    check_shape(frame.shape)
    columns = list(frame.items()) if hasattr(frame, "columns") else [("value", frame)]
    if role_of(str(name := getattr(getattr(frame, "index", None), "name", None))) == "index":
        columns.insert(0, (name, frame.index))
    return _of_columns([(str(name), [cell_of(x) or "" for x in column.to_numpy()]) for name, column in columns])


def _of_records(records: list[Mapping[Any, Any]]) -> Grid:
    flat = [_flattened(record) for record in records]
    names = list(dict.fromkeys(name for record in flat for name in record))
    return Grid([_row([record.get(name, "") for name in names]) for record in flat], names)


def _flattened(record: Mapping[Any, Any]) -> dict[str, Any]:
    cells: dict[str, Any] = {}
    for key, value in record.items():
        name = str(key)
        if role_of(name) == "value" and isinstance(value, Mapping):
            cells |= _flattened(value)
        elif role_of(name) == "value" and isinstance(value, list | tuple) and len(value) == 2:
            cells |= {"re": value[0], "im": value[1]}
        else:
            cells[name] = cell_of(value) or ""
    return cells


def _of_mapping(mapping: Mapping[Any, Any], key: str | None, depth: int) -> Grid:
    if _is_numbered(mapping):
        return _of_numbered(mapping)
    if "columns" in mapping and "data" in mapping:
        return replace(grid_of(mapping["data"]), headings=[str(name) for name in _items(mapping["columns"])])
    entries = {str(name): value for name, value in mapping.items()}
    nested = {name: value for name, value in entries.items() if cell_of(value) is None}
    if key is None and not any(map(names_values, nested)) and any(role_of(x) in VALUE_ROLES for x in entries):
        return _of_records([mapping])
    choices = _choices(nested or entries) if key is None else [key] * (key in entries)
    if len(choices) != 1 or depth > _MAX_DEPTH:
        raise ProblemError(f"cannot tell which of the keys {quoted(', '.join(entries))} holds the values; use --key")
    name, values = choices[0], _entries(entries[choices[0]])
    others = [x for x in entries if x != name and (x in nested or says_index(x)) and (not key or role_of(x) in _PARTS)]
    columns = {x: _entries(entries[x]) for x in others if _belongs(x, entries[x], len(values))}
    if columns and (_column(values) is not None or "index" in map(role_of, columns)):
        heading = name if names_values(name) else "value"
        grid = _of_columns(
            [(heading, values) if x == name else (x, columns[x]) for x in entries if x in (name, *columns)]
        )
    else:
        grid = grid_of(entries[name], None, depth + 1)
    return replace(grid, form=[*grid.form, f"key {quoted(name)}"])


def _choices(entries: dict[str, Any]) -> list[str]:
    """The entries that may hold the values. Of several plain lists with such names, their headings will tell."""
    named = list(filter(names_values, entries))
    if not named:
        plain = [name for name in entries if role_of(name) is None and name not in ("v", "V")]
        return [name for name in plain if name.lower() in ("data", "rows", "claims")] or plain or list(entries)
    inner = {x: entry for x, entry in entries.items() if isinstance(entry, Mapping) and x not in (*named, "problem")}
    deeper = [x for x in inner if any(names_values(str(k)) and cell_of(v) is None for k, v in inner[x].items())]
    return (named[:1] if all(_column(entries[name]) is not None for name in named) else named) + deeper


def _belongs(name: str, entry: Any, count: int) -> bool:
    """Whether an entry is a column beside `count` values: by its name, or by having one number for each."""
    is_named = names_values(name) or says_index(name) or role_of(name) in (*_PARTS[1:], *ERROR_ROLES)
    has_length = isinstance(entry, Sized) and not hasattr(entry, "nnz") and len(entry) == count  # sparse: no len
    return (is_named or has_length) and _column(entry) is not None


def _is_numbered(mapping: Any) -> bool:
    return isinstance(mapping, Mapping) and all(isinstance(x, Claim) and x.is_whole for x in map(cell_of, mapping))


def _of_numbered(mapping: Mapping[Any, Any]) -> Grid:
    if mapping and all(map(_is_numbered, mapping.values())):  # a data frame without names, as JSON
        return _of_columns([(str(name), _entries(column)) for name, column in mapping.items()])
    if all(isinstance(value, Mapping) for value in mapping.values()):
        return _of_records([{"index": index, **value} for index, value in mapping.items()])
    rows = [_row([index, *_entries(value)]) for index, value in mapping.items()]
    return Grid(rows, list(PAIR) if all(len(row.cells) == 2 for row in rows) else None)


def _of_columns(columns: list[tuple[str, list[Any]]]) -> Grid:
    if len({len(column) for _, column in columns}) > 1:
        lengths = ", ".join(f"{quoted(name)} has {len(column)}" for name, column in columns)
        raise ProblemError(f"the lists differ in length ({lengths}); give each value one entry in each, or use --key")
    names = [name for name, _ in columns]
    if len(set(names)) < len(names):
        raise ProblemError(f"the columns {quoted(', '.join(names))} need different names")
    return _of_records([dict(zip(names, cells, strict=True)) for cells in zip(*(x for _, x in columns), strict=True)])


def _column(source: Any) -> list[Cell] | None:
    """The entries as cells; None if one is neither a number nor text."""
    items = _entries(source)
    cells = list(takewhile(lambda cell: cell is not None, map(cell_of, items)))
    return [cell for cell in cells if cell is not None] if len(cells) == len(items) else None


def _entries(value: Any) -> list[Any]:
    if isinstance(value, Mapping):
        return _items(value.values())
    return _items(value) if cell_of(value) is None else [value]


def _items(source: Any) -> list[Any]:
    if isinstance(source, np.ndarray):
        source = (source if np.ma.isMaskedArray(source) else np.asarray(source)) if source.ndim else [source]
    elif hasattr(source, "nnz"):
        raise ProblemError(f"this is a sparse {' × '.join(map(str, source.shape))} matrix; give its eigenvalues")
    elif hasattr(source, "tolist") and not hasattr(source, "dtype"):  # the matrices of mpmath, sympy and flint
        source = source.tolist()
    if not isinstance(source, Iterable) or isinstance(source, str):
        raise ProblemError(
            f"cannot read {quoted(source)} as a list of eigenvalues; give numbers, (index, value) pairs or a mapping"
        )
    items = list(islice(source, MAX_CELLS + 1))
    if len(items) > MAX_CELLS:
        raise ProblemError(f"more than {MAX_CELLS} values; check them in parts")
    return items


def _row(values: list[Any]) -> Row:
    cells = [cell_of(value) for value in values]
    row = Row([cell for cell in cells if cell is not None])
    row.line = next((claim.line for claim in row.numbers if claim.line), 0)
    if None in cells:
        raise refusal(row.line, "a list stands where a number should; give the eigenvalues alone, without eigenvectors")
    return row
