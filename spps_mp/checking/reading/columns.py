"""Which column of a table holds what: as the user says, else as its headings say, else as its numbers show."""

import re
from collections.abc import Sequence
from itertools import pairwise

from spps_mp.checking.claims import Claim
from spps_mp.checking.reading.headers import (
    MESH_SIZE,
    ROLES,
    VALUE_ROLES,
    may_name_value,
    role_of,
    says_index,
    words_of,
)
from spps_mp.checking.reading.numerals import is_bare_integer, is_whole
from spps_mp.checking.reading.table import Row, Table, quoted, refusal
from spps_mp.errors import ProblemError

LIST = ["list"]  # in place of roles: every number is a value


def turned_upright(table: Table) -> Table:
    """The table with one claim a row, if it is a diagonal matrix, or a row of indices above a row of values."""
    rows = table.rows
    if not table.headings and _is_diagonal(rows):
        table.rows, table.is_list = [Row([row.cells[k]], row.line) for k, row in enumerate(rows)], True
        table.form.append("the diagonal of a matrix")
        return table
    if table.headings or table.is_list or not 2 <= len(rows) <= 3 or len({len(row.cells) for row in rows}) > 1:
        return table
    labels = [row.cells[0] for row in rows if isinstance(row.cells[0], str)]
    roles = {role_of(label) for label in labels}
    top = rows[0].numbers
    if len(roles) == len(rows) and roles & VALUE_ROLES:
        table.headings = labels
    elif labels or not (len(top) >= 3 and _counts_up(top)) or all(map(is_whole, rows[1].numbers)):
        return table
    columns = list(zip(*(row.cells for row in rows), strict=True))[bool(labels) :]
    table.rows = [Row(list(cells), rows[-1].line) for cells in columns]
    table.form.append("rows taken as columns")
    return table


def roles_of(table: Table, columns: str | Sequence[str] | None, real_spectrum: bool) -> list[str]:
    """One role for each column, or LIST. Raises ProblemError where two readings are plausible."""
    width = max(len(row.cells) for row in table.rows)
    if columns is not None:
        return _as_given(table, columns, width)
    if table.is_list:
        return LIST
    named = _by_headings(table, width) if table.headings else {}
    if named == {0: "value"} and _could_be_indices(_column(table, 0)) and not all(map(is_whole, _column(table, 1))):
        table.headings, named = None, {}  # a title, such as "Eigenvalues, first run"
    if not VALUE_ROLES & set(named.values()):
        if not table.headings and is_wrapped_list(table.rows):
            return LIST
        named = _by_numbers(table, named, width, real_spectrum)
    return [named.get(column, "skip") for column in range(width)]


def _as_given(table: Table, columns: str | Sequence[str], width: int) -> list[str]:
    names = [str(name).strip() for name in (columns.split(",") if isinstance(columns, str) else columns)]
    roles = ["skip" if name in ("", "-", "_") else name.lower() for name in names]
    if roles == LIST:
        return LIST
    if not set(roles) <= set(ROLES):
        unknown = next(name for name, role in zip(names, roles, strict=True) if role not in ROLES)
        raise ProblemError(f"--columns: unknown role {quoted(unknown)}; use list, or some of {', '.join(ROLES)}")
    used = [role for role in roles if role != "skip"]
    if len(set(used)) < len(used) or len(VALUE_ROLES & set(used)) != 1 or ("lower" in used) != ("upper" in used):
        raise ProblemError("--columns needs one of value, re, or lower with upper, and no role twice")
    if len(roles) > width:
        raise refusal(table.rows[0].line, f"--columns names {len(roles)} columns, but there are {width}")
    table.is_list = False
    return roles + ["skip"] * (width - len(roles))


def _by_headings(table: Table, width: int) -> dict[int, str]:
    headings = (table.headings or [])[:width]
    filled = [column for column in range(len(headings)) if _column(table, column)]
    found = {column: role for column in filled if (role := role_of(headings[column])) and role != "index"}
    found |= dict.fromkeys(_index_columns(table, headings), "index")
    if not VALUE_ROLES & set(found.values()):
        found |= {column: "value" for column in filled if may_name_value(headings[column])}
    named: dict[int, str] = {}
    for role in dict.fromkeys(found.values()):
        rivals = [column for column in found if found[column] == role]
        if len({tuple(claim.text for claim in _column(table, column)) for column in rivals}) > 1:
            names = " and ".join(quoted(headings[column]) for column in rivals)
            raise _ambiguous(table, f"the columns {names} could each be the {role}", width)
        named |= dict.fromkeys(rivals[:1], role)
    roles = set(named.values())
    unused = {"re"} if "value" in roles and "im" not in roles else {"value"} if "re" in roles else set()
    if roles & {"lower", "upper"} != {"lower", "upper"}:
        unused |= {"lower", "upper"}
    elif roles & {"value", "re"}:
        unused |= {"value", "re"}
    if "error" in roles:
        unused.add("relative-error")
    named = {column: role for column, role in named.items() if role not in unused}
    # Under a heading that we do not know, a first column of rising integers is still the index.
    first = _column(table, 0)
    if "index" not in roles and 0 not in named and width > 1 and _could_be_indices(first) and not _is_constant(first):
        is_unnamed = not words_of(headings[0]) or headings[0].startswith("Unnamed")
        named[0] = "skip" if is_unnamed and _counts_up(first) and first[0].re in (0, 1) else "index"
        if named[0] == "skip":
            table.form.append("the unnamed first column taken for row numbers, not indices (see --columns)")
    return named


def _index_columns(table: Table, headings: list[str]) -> list[int]:
    """The columns that may hold the indices. Faulty indices stay: they are judged or refused, never dropped."""
    cells = {column: _column(table, column) for column, heading in enumerate(headings) if role_of(heading) == "index"}
    written = {column for row in table.rows for column, cell in enumerate(row.cells) if re.search(r"\d", str(cell))}
    if stated := [column for column in cells if says_index(headings[column]) and column in written]:
        return stated

    def is_parameter(column: int) -> bool:
        numbers = cells[column]
        if 2 * sum(map(is_bare_integer, numbers)) < len(numbers) and not all(map(is_whole, numbers)):
            return True  # such as the wave number k
        return headings[column].strip() == MESH_SIZE and _is_constant(numbers) and numbers[0].re >= len(numbers) > 2

    rivals = [column for column in cells if cells[column] and not is_parameter(column)]
    return [column for column in rivals if not _is_constant(cells[column])] or rivals


def _by_numbers(table: Table, named: dict[int, str], width: int, real_spectrum: bool) -> dict[int, str]:
    for row in table.rows:
        if len(row.numbers) != len(table.rows[0].numbers) and not table.headings:
            raise refusal(
                row.line,
                f"{quoted(' '.join(map(str, row.cells)))} does not have the {len(table.rows[0].numbers)} numbers of "
                "the first row; correct it, or name the columns with --columns (--columns list if all are values)",
            )
    free = [column for column in range(width) if column not in named and _column(table, column)]
    if len(free) > 1 and "index" not in named.values():
        if _could_be_indices(_column(table, free[0])):
            named = named | {free.pop(0): "index"}
        elif len(free) == 2 and len(table.rows) > 1 and _counts_up(_column(table, free[1])):
            named = named | {free.pop(): "index"}
    if not free:
        raise _ambiguous(table, "no column holds the eigenvalues", width)
    values, others = _column(table, free[0]), [_column(table, column) for column in free[1:]]
    is_real = real_spectrum or any(value.im for value in values)  # either way, no column holds imaginary parts
    roles = ["value"]
    if len(others) == 1 and _could_be_errors(others[0], values, is_real or "index" in named.values()):
        roles = ["value", "error"]
    elif others and not table.headings and _could_be_imaginary(others[0], values, is_real):
        has_errors = len(others) == 2 and _could_be_errors(others[1], values + others[0], True)
        roles = ["re", "im", "error"] if has_errors else ["re", "im"]
    if len(roles) != len(free):
        raise _ambiguous(table, f"{quoted(' '.join(map(str, table.rows[0].cells)))} can be read in several ways", width)
    return named | dict(zip(free, roles, strict=True))


def is_wrapped_list(rows: list[Row]) -> bool:
    """Whether the rows are one list of values, broken into lines."""
    numbers = [claim for row in rows for claim in row.numbers]
    width = len(rows[0].numbers)
    if any(len(row.numbers) != len(row.cells) for row in rows) or width == 1:
        return False
    if len(rows) == 1:
        is_pair = is_whole(numbers[0]) and numbers[0].re >= 0 and not all(map(is_bare_integer, numbers))
        has_error = width in (2, 3) and _could_be_errors(numbers[-1:], numbers[-2:-1], True)
        return not ((width == 2 and (is_pair or has_error)) or (width == 3 and is_pair and has_error))
    first = [row.numbers[0] for row in rows]
    stands_out = all(map(is_bare_integer, first)) and not all(map(is_bare_integer, numbers))
    if _could_be_indices(first) and (stands_out or _counts_up(first) or not all(map(is_whole, numbers))):
        return False
    if sum(bool(claim.im) for claim in rows[0].numbers) > 1:
        return True
    if any(len(row.numbers) > width + 1 for row in rows) or any(len(row.numbers) < width - 1 for row in rows[:-1]):
        return False
    values = [claim.re for claim in numbers if claim.is_finite]
    if width == 2 and all(_nearly_equal(*row.numbers) for row in rows if len(row.numbers) == 2):
        return False  # two results side by side, or lower and upper bounds
    return values in (sorted(values), sorted(values, reverse=True))


def _is_diagonal(rows: list[Row]) -> bool:
    return (
        len(rows) > 1
        and all(len(row.cells) == len(row.numbers) == len(rows) for row in rows)
        and all(complex(claim) == 0 for k, row in enumerate(rows) for j, claim in enumerate(row.numbers) if j != k)
    )


def _could_be_errors(errors: list[Claim], values: list[Claim], is_real: bool) -> bool:
    errors, values = [claim for claim in errors if claim.is_finite], [claim for claim in values if claim.is_finite]
    if not errors or not values or any(error.im for error in errors):
        return False
    largest = max(abs(value.re) + abs(value.im) for value in values)
    is_short = max(error.digits for error in errors) <= min(4, max(value.digits for value in values) - 3)
    is_small = max(abs(error.re) for error in errors) * (10 if is_short else 1000) < largest
    if not any(error.re for error in errors):
        return False  # imaginary parts
    return is_small and (is_real or (is_short and all(error.re >= 0 for error in errors)))


def _could_be_imaginary(parts: list[Claim], values: list[Claim], is_real: bool) -> bool:
    if not any(part.re for part in parts):
        return True
    if is_real or all(_nearly_equal(*pair) for pair in zip(parts, values, strict=False)):
        return False
    is_small = max(abs(part.re) for part in parts) * 1000 < max(abs(value.re) for value in values)
    return not is_small or any(part.re < 0 for part in parts)


def _nearly_equal(first: Claim, second: Claim) -> bool:
    return abs(first.re - second.re) * 50 <= abs(first.re) + abs(second.re) or abs(first.re - second.re) * 10**6 < 1


def _could_be_indices(column: list[Claim]) -> bool:
    return bool(column) and all(is_whole(claim) and 0 <= claim.re < 10**12 for claim in column)


def _counts_up(column: list[Claim]) -> bool:
    return _could_be_indices(column) and all(after.re == before.re + 1 for before, after in pairwise(column))


def _is_constant(column: list[Claim]) -> bool:
    return len(column) > 1 and len({claim.re for claim in column}) == 1


def _column(table: Table, column: int) -> list[Claim]:
    return [cell for row in table.rows for cell in row.cells[column : column + 1] if isinstance(cell, Claim)]


def _ambiguous(table: Table, reason: str, width: int) -> ProblemError:
    examples = {1: "value", 2: "value,error or re,im or lower,upper or value,skip"}
    example = examples.get(width, ",".join(["index", "value"] + ["skip"] * min(width - 2, 6)))
    return refusal(
        table.rows[0].line,
        f"{reason}; name the {width} columns with --columns, for example {example} (or list, if all are values)",
    )
