"""Claims given as Python objects or as JSON: numbers of any library, in lists, pairs, mappings and records."""

import math
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import Any

import numpy as np
import sympy
from flint import acb, arb, fmpq, fmpz
from mpmath import libmp

from spps_mp.checking.claims import Claim
from spps_mp.checking.reading.headers import VALUE_ROLES, may_name_value, role_of, says_index, words_of
from spps_mp.checking.reading.numerals import MAX_DIGITS, MAX_EXPONENT, is_whole, joined, number, plain
from spps_mp.checking.reading.table import MAX_CLAIMS, PAIR, Cell, Row, Table, quoted, table_of_groups
from spps_mp.errors import ProblemError
from spps_mp.results.decimals import decimal_exponent

# A binary number has no printed digits: 4.0 is not "3.9 to 4.1". But 7.37399 was surely copied from a printout.
_FEWEST_DIGITS = 6


def table_of(source: Any) -> Table:
    """The table that a Python object amounts to."""
    if (single := cell_of(source)) is not None:
        return Table([Row([single])], is_list=True)
    if hasattr(source, "to_numpy") and hasattr(source, "items"):
        return _of_frame(source)
    if isinstance(source, Mapping):
        return _of_mapping(source)
    if getattr(getattr(source, "dtype", None), "names", None):
        return _of_mapping({name: source[name] for name in source.dtype.names})
    items = _items(source)
    if all(isinstance(item, Claim) or hasattr(item, "ball") or hasattr(item, "error_estimate") for item in items):
        return Table([Row(_of_result(item)) for item in items], [*PAIR, "multiplicity"])
    if all(isinstance(item, Mapping) or hasattr(item, "_asdict") for item in items):
        return _of_records([item if isinstance(item, Mapping) else item._asdict() for item in items])
    cells = [cell_of(item) for item in items]
    if None not in cells:
        return Table([Row([cell]) for cell in cells if cell is not None], is_list=True)
    return table_of_groups([Row([_required(cell) for cell in _items(item)]) for item in items])


def cell_of(value: Any) -> Cell | None:
    """A number as a claim, text that is not a number as itself, and None for anything else."""
    if isinstance(value, Claim):
        return value
    if value is None or isinstance(value, bool | np.bool_):
        return str(value)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return cell_of(value[()])
    if isinstance(value, str):
        return number(plain(value)) or value.strip()
    if hasattr(value, "ball") or hasattr(value, "error_estimate"):
        claim = cell_of(value.ball) if hasattr(value, "ball") else _of_own_estimate(value.to_dict())
        return replace(claim, index=value.index) if isinstance(claim, Claim) else claim
    if isinstance(value, arb):
        return _of_ball(value)
    if isinstance(value, acb):
        return joined(_of_ball(value.real), _of_ball(value.imag))
    if hasattr(value, "_mpi_"):
        lower, upper = (_fraction(end) for end in value._mpi_)
        return Claim(str(value), (lower + upper) / 2, radius=(upper - lower) / 2)
    if isinstance(value, sympy.Basic):
        return _of_sympy(value)
    if hasattr(value, "_mpf_"):
        return _of_binary(value._mpf_)
    if isinstance(value, numbers.Integral | fmpz):
        return _unprinted(str(Decimal(int(value))))
    if isinstance(value, numbers.Rational | fmpq):
        return number(f"{Decimal(int(value.numerator))}/{Decimal(int(value.denominator))}")
    if isinstance(value, Decimal):
        return number(str(value))
    if isinstance(value, numbers.Real):
        return _unprinted(str(value))
    if isinstance(value, numbers.Complex) or hasattr(value, "_mpc_"):
        return _of_parts(value.real, value.imag)
    return None


def _unprinted(shortest: str) -> Claim | None:
    """A number that was not given as text: its shortest decimal, with zeros added up to `_FEWEST_DIGITS` digits."""
    claim = number(shortest)
    if claim is None:
        return None
    coarsest = Fraction(10) ** (decimal_exponent(abs(claim.re)) + 1 - _FEWEST_DIGITS) if claim.re else Fraction(0)
    return replace(claim, unit=min(claim.unit, coarsest))


def _of_parts(real: Any, imaginary: Any) -> Claim | None:
    first, second = cell_of(real), cell_of(imaginary)
    return joined(first, second) if isinstance(first, Claim) and isinstance(second, Claim) else None


def _of_own_estimate(row: Mapping[str, str]) -> Claim | None:
    """Our own unproved value, just as its row of JSON or CSV is read."""
    claim, error = _of_parts(row["re"], row["im"]), number(row["error_estimate"])
    return replace(claim, error=error.re) if claim and error and error.is_finite else claim


def _of_sympy(value: Any) -> Cell | None:
    if not getattr(value, "is_number", False):
        return str(value) if isinstance(value, sympy.Expr) and not value.is_Matrix else None
    if not value.is_finite:
        return Claim(str(value), is_finite=False)
    if value.is_Rational:
        return cell_of(Fraction(int(value.p), int(value.q)))
    if value.is_Float:
        return number(str(value))
    if value.has(sympy.Float):
        return _of_parts(*value.evalf(libmp.prec_to_dps(max(x._prec for x in value.atoms(sympy.Float)))).as_real_imag())
    claim = _of_parts(*value.evalf(30).as_real_imag())  # a closed form, such as pi**2
    return claim or str(value)


def _of_binary(raw: tuple[int, int, int, int]) -> Claim | None:
    """A binary float of unknown precision, as the shortest decimal that gives it back, held to the digits it has."""
    bits = max(int(raw[3]), 53)
    most = libmp.prec_to_dps(bits)
    if most > MAX_DIGITS:
        raise ProblemError(f"a claimed value has more than {MAX_DIGITS} digits; round it")
    for digits in range(most - 1, most + 4):
        text = libmp.to_str(raw, digits)
        if not raw[1] or libmp.from_str(text, bits, "n") == raw:
            break
    claim = _unprinted(text)
    if claim is None or claim.digits <= most or bits == 53:
        return claim
    return replace(claim, digits=most, unit=claim.unit * 10 ** (claim.digits - most))


def _fraction(raw: tuple[int, int, int, int]) -> Fraction:
    if (not raw[1] and raw[2]) or abs(raw[2]) > 8 * MAX_EXPONENT:
        raise ProblemError("a claimed enclosure is infinite or too large; remove it")
    return Fraction(*map(int, libmp.to_rational(raw)))


def _of_ball(ball: arb) -> Claim:
    if not ball.is_finite():
        is_unbounded = ball.mid().is_finite()
        return Claim(
            f"{ball.mid().str(6, radius=False)}{' ± inf' * is_unbounded}", is_finite=False, is_unbounded=is_unbounded
        )
    middle, radius = (libmp.from_man_exp(*map(int, part.man_exp())) for part in (ball.mid(), ball.rad()))
    claim = _of_binary(middle)
    assert claim is not None
    if ball.is_exact():
        return claim
    digits = max(1, min(claim.digits, math.ceil(ball.rel_accuracy_bits() * math.log10(2)) + 1))
    text = f"{libmp.to_str(middle, digits)} ± {libmp.to_str(radius, 2)}"
    return Claim(text, _fraction(middle), digits=digits, radius=_fraction(radius))


def _of_result(item: Any) -> list[Cell]:
    return [_required(item.index), _required(item), _required(getattr(item, "multiplicity", 1))]


def _of_frame(frame: Any) -> Table:
    """A data frame or a series. Its row labels are indices only if their name says so."""
    columns = dict(frame.items()) if hasattr(frame, "columns") else {"value": frame}
    if role_of(str(name := getattr(getattr(frame, "index", None), "name", None))) == "index":
        columns = {name: frame.index} | columns
    return _of_mapping({str(name): list(column.to_numpy()) for name, column in columns.items()})


def _of_records(records: list[Mapping[Any, Any]]) -> Table:
    flat = [_flattened(record) for record in records]
    names = list(dict.fromkeys(name for record in flat for name in record))
    return Table([Row([record.get(name, "") for name in names]) for record in flat], names)


def _flattened(record: Mapping[Any, Any]) -> dict[str, Cell]:
    cells: dict[str, Cell] = {}
    for key, value in record.items():
        name = str(key)
        if role_of(name) == "value" and isinstance(value, Mapping):
            cells |= _flattened(value)
        elif role_of(name) == "value" and isinstance(value, list | tuple) and len(value) == 2:
            cells |= {"re": _required(value[0]), "im": _required(value[1])}
        else:
            cells[name] = cell_of(value) or ""
    return cells


def _of_mapping(mapping: Mapping[Any, Any], depth: int = 0) -> Table:
    keys = [cell_of(key) for key in mapping]
    if all(isinstance(key, Claim) and is_whole(key) for key in keys):
        if all(isinstance(value, Mapping) for value in mapping.values()):
            return _of_records([{"index": key, **value} for key, value in mapping.items()])
        rows = [Row([_required(cell) for cell in (key, *_entries(value))]) for key, value in mapping.items()]
        return Table(rows, list(PAIR) if all(len(row.cells) == 2 for row in rows) else None)
    if "columns" in mapping and "data" in mapping:
        return replace(table_of(mapping["data"]), headings=[str(name) for name in _items(mapping["columns"])])
    nested = {str(key): value for key, value in mapping.items() if cell_of(value) is None}
    named = [name for name in nested if role_of(name) in VALUE_ROLES or may_name_value(name)]
    if not named and any(role_of(str(key)) in VALUE_ROLES for key in mapping):
        return _of_records([mapping])
    columns = {name: _as_column(value) for name, value in nested.items() if role_of(name) or name in named}
    if len(columns) > 1 and all(column is not None for column in columns.values()):
        return _of_columns({name: column for name, column in columns.items() if column is not None})
    choices = named or [name for name in nested if words_of(name) in ("data", "rows", "claims")] or list(nested)
    if len(choices) != 1 or depth > 8:
        keys_found = quoted(", ".join(map(str, mapping)))
        raise ProblemError(f"cannot tell which of the keys {keys_found} holds the values; name it 'eigenvalues'")
    inner = nested[choices[0]]
    for name, indices in mapping.items():
        if says_index(str(name)) or (role_of(str(name)) == "index" and str(name) in nested):
            indices, values = _entries(indices), _entries(inner)
            if says_index(str(name)) or len(indices) == len(values):
                _check_lengths({str(name): indices, choices[0]: values})
                return _of_records([{str(name): k, "value": value} for k, value in zip(indices, values, strict=True)])
    table = _of_mapping(inner, depth + 1) if isinstance(inner, Mapping) else table_of(inner)
    table.form.append(f"key {quoted(choices[0])}")
    return table


def _entries(value: Any) -> list[Any]:
    if isinstance(value, Mapping):
        return _items(value.values())
    return _items(value) if cell_of(value) is None else [value]


def _as_column(value: Any) -> list[Cell] | None:
    cells = [cell_of(item) for item in _entries(value)]
    return None if None in cells else [cell for cell in cells if cell is not None]


def _check_lengths(columns: Mapping[str, list[Any]]) -> None:
    if len({len(column) for column in columns.values()}) > 1:
        lengths = ", ".join(f"{quoted(name)} has {len(column)}" for name, column in columns.items())
        raise ProblemError(f"the lists differ in length ({lengths}); give each value one entry in each")


def _of_columns(columns: dict[str, list[Cell]]) -> Table:
    _check_lengths(columns)
    return Table([Row(list(cells)) for cells in zip(*columns.values(), strict=True)], list(columns))


def _items(source: Any) -> list[Any]:
    if isinstance(source, np.ndarray):
        source = np.asarray(source) if source.ndim else [source]
    elif hasattr(source, "tolist") and not hasattr(source, "dtype"):  # the matrices of mpmath, sympy and flint
        source = source.tolist()
    if not isinstance(source, Iterable) or isinstance(source, str):
        raise ProblemError(
            f"cannot read {quoted(source)} as a list of eigenvalues; give numbers, (index, value) pairs or a mapping"
        )
    items = list(islice(source, MAX_CLAIMS + 1))
    if len(items) > MAX_CLAIMS:
        raise ProblemError(f"more than {MAX_CLAIMS} values; check them in parts")
    return items


def _required(value: Any) -> Cell:
    cell = cell_of(value)
    if cell is None:
        raise ProblemError(f"{quoted(value)} is not a number; give the eigenvalues alone, without eigenvectors")
    return cell
