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
from spps_mp.checking.reading.headers import may_name_value, role_of, words_of
from spps_mp.checking.reading.numerals import MAX_DIGITS, MAX_EXPONENT, is_whole, joined, number, plain
from spps_mp.checking.reading.table import MAX_CLAIMS, Cell, Row, Table, quoted
from spps_mp.errors import ProblemError

_RECORD = ["index", "value"]


def table_of(source: Any) -> Table:
    """The table that a Python object amounts to."""
    if (single := cell_of(source)) is not None:
        return Table([Row([single])], is_list=True)
    if hasattr(source, "columns") and hasattr(source, "items"):  # a data frame
        return _of_mapping({str(name): list(column.to_numpy()) for name, column in source.items()})
    if isinstance(source, Mapping):
        return _of_mapping(source)
    if getattr(getattr(source, "dtype", None), "names", None):
        return _of_mapping({name: source[name] for name in source.dtype.names})
    items = _items(source)
    if all(isinstance(item, Claim) or hasattr(item, "ball") or hasattr(item, "error_estimate") for item in items):
        return Table([Row(_of_result(item)) for item in items], [*_RECORD, "multiplicity"])
    if all(isinstance(item, Mapping) or hasattr(item, "_asdict") for item in items):
        return _of_records([item if isinstance(item, Mapping) else item._asdict() for item in items])
    cells = [cell_of(item) for item in items]
    if None not in cells:
        return Table([Row([cell]) for cell in cells if cell is not None], is_list=True)
    rows = [Row([_required(cell) for cell in _items(item)]) for item in items]
    is_pairs = all(len(row.numbers) == len(row.cells) == 2 and row.numbers[0].text.isdigit() for row in rows)
    return Table(rows, _RECORD if is_pairs else None)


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
    if hasattr(value, "ball"):
        return cell_of(value.ball)
    if hasattr(value, "error_estimate"):
        return _of_own_estimate(value.to_dict(), value.digits)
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
        return number(str(Decimal(int(value))))
    if isinstance(value, numbers.Rational | fmpq):
        return number(f"{Decimal(int(value.numerator))}/{Decimal(int(value.denominator))}")
    if isinstance(value, numbers.Real | Decimal):
        return number(str(value))
    if isinstance(value, numbers.Complex) or hasattr(value, "_mpc_"):
        return _of_parts(value.real, value.imag)
    return None


def _of_parts(real: Any, imaginary: Any) -> Claim | None:
    first, second = cell_of(real), cell_of(imaginary)
    return joined(first, second) if isinstance(first, Claim) and isinstance(second, Claim) else None


def _of_own_estimate(row: Mapping[str, Any], digits: Any) -> Cell:
    """Our own unproved value. It carries guard digits and a guess of its error, and is held to neither."""
    claim, promised = _of_parts(row.get("re"), row.get("im", 0)), cell_of(digits)
    if claim is None or not isinstance(promised, Claim):
        return str(row.get("re"))
    guard = claim.digits - int(promised.re)
    return replace(claim, digits=int(promised.re), unit=claim.unit * 10**guard) if 0 < guard < 10 else claim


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
    claim = number(text)
    if claim is None or claim.digits <= most or bits == 53:
        return claim
    return replace(claim, digits=most, unit=claim.unit * 10 ** (claim.digits - most))


def _fraction(raw: tuple[int, int, int, int]) -> Fraction:
    if (not raw[1] and raw[2]) or abs(raw[2]) > 8 * MAX_EXPONENT:
        raise ProblemError("a claimed enclosure is infinite or too large; remove it")
    return Fraction(*map(int, libmp.to_rational(raw)))


def _of_ball(ball: arb) -> Claim:
    if not ball.is_finite():
        return Claim("nan", is_finite=False)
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
        rests = (_items(value) if cell_of(value) is None else [value] for value in mapping.values())
        rows = [Row([_required(cell) for cell in (key, *rest)]) for key, rest in zip(mapping, rests, strict=True)]
        return Table(rows, _RECORD if all(len(row.cells) == 2 for row in rows) else None)
    if mapping.get("proved") is False and "digits" in mapping and "eigenvalues" in mapping:
        own = [row for row in _items(mapping["eigenvalues"]) if isinstance(row, Mapping) and "re" in row]
        if len(own) == len(mapping["eigenvalues"]):
            cells = ([_required(row.get("index")), _of_own_estimate(row, mapping["digits"])] for row in own)
            return Table([Row(pair) for pair in cells], _RECORD)
    if "columns" in mapping and "data" in mapping:
        return replace(table_of(mapping["data"]), headings=[str(name) for name in _items(mapping["columns"])])
    nested = {str(key): value for key, value in mapping.items() if cell_of(value) is None}
    named = [name for name in nested if role_of(name) in ("value", "re", "lower") or may_name_value(name)]
    if not named and any(role_of(str(key)) in ("value", "re", "lower") for key in mapping):
        return _of_records([mapping])
    columns = {name: _as_column(value) for name, value in nested.items() if role_of(name) or name in named}
    if len(columns) > 1 and all(column is not None for column in columns.values()):
        return _of_columns({name: column for name, column in columns.items() if column is not None})
    choices = named or [name for name in nested if words_of(name) in ("data", "rows", "claims")] or list(nested)
    if len(choices) != 1 or depth > 8:
        keys_found = quoted(", ".join(map(str, mapping)))
        raise ProblemError(f"cannot tell which of the keys {keys_found} holds the values; name it 'eigenvalues'")
    inner = nested[choices[0]]
    table = _of_mapping(inner, depth + 1) if isinstance(inner, Mapping) else table_of(inner)
    table.form.append(f"key {quoted(choices[0])}")
    return table


def _as_column(value: Any) -> list[Cell] | None:
    cells = [cell_of(item) for item in _items(value.values() if isinstance(value, Mapping) else value)]
    return None if None in cells else [cell for cell in cells if cell is not None]


def _of_columns(columns: dict[str, list[Cell]]) -> Table:
    if len({len(column) for column in columns.values()}) > 1:
        lengths = ", ".join(f"{quoted(name)} has {len(column)}" for name, column in columns.items())
        raise ProblemError(f"the lists differ in length ({lengths}); give each value one entry in each")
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
