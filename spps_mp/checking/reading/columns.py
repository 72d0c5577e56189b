"""Which column of a grid holds what: as the user says, else as its headings say, else as its numbers show."""

import re
from collections.abc import Sequence
from itertools import pairwise

from spps_mp.checking.claims import Claim
from spps_mp.checking.reading import headings as names
from spps_mp.checking.reading.grid import Grid, Row, is_failed, quoted, refusal
from spps_mp.checking.reading.headings import ERROR_ROLES, ROLES, VALUE_ROLES, role_of
from spps_mp.errors import ProblemError

LIST = ["list"]  # in place of roles: every number is a value


def roles_of(grid: Grid, columns: str | Sequence[str] | None, is_real: bool) -> list[str]:
    """One role for each column, or LIST. May rearrange the grid. Refuses where two readings are plausible."""
    if columns is None and not grid.headings and not grid.is_list:
        _turn_upright(grid)
    if not grid.headings and not grid.is_list and columns != "list":
        _lift_numbered_heading(grid)
    if columns is not None:
        return _as_given(grid, columns)
    if grid.is_list or (not grid.headings and is_wrapped_list(grid.rows)):
        return LIST
    named = _by_headings(grid) if grid.headings else {}
    if named == {0: "value"} and _could_be_indices(grid.column(0)) and not _are_whole(grid.column(1)):
        grid.headings, named = None, {}  # a title, such as "Eigenvalues, first run"
    if not VALUE_ROLES & set(named.values()):
        named |= _by_numbers(grid, named, is_real)
    _check_doubts(grid, named)
    return [named.get(column, "skip").replace("reference", "skip") for column in range(grid.width)]


def _turn_upright(grid: Grid) -> None:
    """Give each claim a row, in a diagonal matrix, or a row of indices above a row of values."""
    rows = grid.rows
    if any(len(row.cells) != len(rows[0].cells) for row in rows) or len(rows) < 2:
        return
    others = (cell for k, row in enumerate(rows) for j, cell in enumerate(row.cells) if j != k)
    if len(rows) == len(rows[0].cells) and all(isinstance(cell, Claim) and complex(cell) == 0 for cell in others):
        grid.rows, grid.is_list = [Row([row.cells[k]], row.line) for k, row in enumerate(rows)], True
        grid.form.append("the diagonal of a matrix")
        return
    labels = [row.cells[0] for row in rows if isinstance(row.cells[0], str)]
    roles, top = set(map(role_of, labels)), rows[0].numbers
    if len(roles) == len(rows) and roles & VALUE_ROLES:
        grid.headings = labels
    elif labels or not len(rows) <= 3 <= len(top) or not _counts_up(top) or _are_whole(rows[1].numbers):
        return
    columns = list(zip(*(row.cells for row in rows), strict=True))[bool(labels) :]
    grid.rows = [Row(list(cells), rows[-1].line) for cells in columns]
    grid.form.append("rows taken as columns")


def _lift_numbered_heading(grid: Grid) -> None:
    """Take off a first row that counts the rows, or numbers the columns from 0 as pandas does."""
    top, *rows = grid.rows
    texts, width = [str(cell) for cell in top.cells[top.cells[:1] == [""] :]], len(rows[0].cells) if rows else 0
    following = str(rows[0].cells[0]) if width > 1 else ""
    if not following or following == str(int(texts[0]) + 1 if texts and texts[0].isdigit() else ""):
        return  # it is the index before the next one
    if texts == list(map(str, range(max(len(texts), width - 1)))) and not all(
        x.is_bare_integer for x in rows[0].numbers
    ):
        grid.rows, grid.headings = rows, [""] * (width - len(texts)) + texts
    elif texts == [str(len(rows))] and len(top.cells) == 1:
        grid.rows, grid.skipped = rows, sorted([*grid.skipped, (top.line, texts[0])])


def _as_given(grid: Grid, columns: str | Sequence[str]) -> list[str]:
    given = [str(name).strip().lower() for name in (columns.split(",") if isinstance(columns, str) else columns)]
    roles = ["skip" if name in ("", "-", "_") else name for name in given]
    if roles == LIST:
        return LIST
    for unknown in (role for role in roles if role not in ROLES):
        raise ProblemError(f"--columns: unknown role {quoted(unknown)}; use list, or some of {', '.join(ROLES)}")
    used = [role for role in roles if role != "skip"]
    if len(set(used)) < len(used) or len(VALUE_ROLES & set(used)) != 1 or ("lower" in used) != ("upper" in used):
        raise ProblemError("--columns needs one of value, re, or lower with upper, and no role twice")
    if len(roles) > grid.width:
        raise refusal(grid.rows[0].line, f"--columns names {len(roles)} columns, but there are {grid.width}")
    return roles + ["skip"] * (grid.width - len(roles))


def _by_headings(grid: Grid) -> dict[int, str]:
    found = {
        column: "skip" if role == "index" else role
        for column, heading in enumerate(map(grid.heading, range(grid.width)))
        if (role := role_of(heading) or "value" * names.may_name_value(heading))
        if grid.column(column) or (role == "value" and all(is_failed(x) or x == "" for x in grid.cells(column)))
    } | dict.fromkeys(_index_columns(grid), "index")
    if len({"lower", "upper"} & set(found.values())) == 1:
        found = {column: role for column, role in found.items() if role not in ("lower", "upper")}
    if "reference" in found.values():  # an error beside it was observed, and claims nothing
        found |= {k: "skip" for k in found if found[k] in ERROR_ROLES and not names.says_estimate(grid.heading(k))}
    for role in sorted(set(found.values()) - {"skip", "reference"}):
        rivals = [column for column in found if found[column] == role]
        if len({tuple(map(str, grid.cells(column))) for column in rivals}) > 1:
            raise _ambiguous(grid, f"could each be the {role}", *rivals)
        found |= dict.fromkeys(rivals[1:], "skip")
    return found if "index" in found.values() or 0 in found else found | _unknown_first_column(grid)


def _unknown_first_column(grid: Grid) -> dict[int, str]:
    """Under a heading that we do not know, a first column of integers is still the index."""
    first = grid.column(0)
    if grid.width == 1 or not _could_be_indices(first) or _is_constant(first):
        return {}
    if grid.heading(0).partition(":")[0] in ("", "Unnamed") and _counts_up(first) and first[0].re in (0, 1):
        grid.form.append("the unnamed first column taken for row numbers, not indices (see --columns)")
        return {0: "skip"}
    return {0: "index"}


def _index_columns(grid: Grid) -> list[int]:
    """The columns that may hold the indices. Faulty indices stay: they are judged or refused, never dropped."""
    headed = [column for column in range(grid.width) if role_of(grid.heading(column)) == "index"]
    written = [column for column in headed if re.search(r"\d", " ".join(map(str, grid.cells(column))))]
    rivals = [column for column in headed if not _is_parameter(grid.heading(column), grid.column(column))]
    stated = [column for column in written if names.says_index(grid.heading(column))]
    return stated or [column for column in rivals if not _is_constant(grid.column(column))] or rivals


def _is_parameter(heading: str, numbers: list[Claim]) -> bool:
    """Such as the wave number k, or the size N of a mesh."""
    has_fractions = 2 * sum(x.is_bare_integer for x in numbers) < len(numbers) and not _are_whole(numbers)
    is_mesh = heading.strip() == "N" and _is_constant(numbers) and numbers[0].re >= len(numbers) > 2
    return has_fractions or is_mesh or not numbers


def _by_numbers(grid: Grid, named: dict[int, str], is_real: bool) -> dict[int, str]:
    free = [column for column in range(grid.width) if column not in named and grid.column(column)]
    for root in (column for column in free if names.names_root(grid.heading(column))):
        return {root: "value"}
    index = {}
    if len(free) > 1 and "index" not in named.values():
        if _could_be_indices(grid.column(free[0])):
            index[free.pop(0)] = "index"
        elif len(free) == 2 and len(grid.rows) > 1 and _counts_up(grid.column(free[1])):
            index[free.pop()] = "index"
    if not (free := free or [column for column in named if named[column] == "reference"]):
        raise _ambiguous(grid, "no column holds the eigenvalues")
    is_bare = not any(char.isalpha() for column in free[1:] for char in grid.heading(column))
    has_index = "index" in (named | index).values()
    roles = _bare_roles(list(map(grid.column, free)), is_real, has_index) if is_bare and free[1:] else ["value"]
    if len(roles) != len(free):
        raise _ambiguous(grid, f"{quoted(' '.join(map(str, grid.rows[0].cells)))} can be read in several ways")
    return index | dict(zip(free, roles, strict=True))


def _bare_roles(columns: list[list[Claim]], is_real: bool, has_index: bool) -> list[str]:
    """The roles of the values' column and of those after it, as far as their numbers make them plain."""
    values, second, *rest = columns
    is_real = is_real or any(value.im for value in values)  # either way, no column holds imaginary parts
    if not rest and _are_errors(second, values, is_real or has_index):
        return ["value", "error"]
    if not _could_be_imaginary(second, values, is_real):
        return ["value"]
    sizes = [max(pair, key=lambda claim: claim.size) for pair in zip(values, second, strict=False)]
    return ["re", "im"] + ["error"] * (len(rest) == 1 and _are_errors(rest[0], sizes, True))


def _check_doubts(grid: Grid, named: dict[int, str]) -> None:
    """Refuse a reading that leaves out what may be the values, or allows an error that may be something else."""
    value = next(column for column in named if named[column] in VALUE_ROLES)
    for column in range(grid.width):
        numbers, heading, role = grid.column(column), grid.heading(column), named.get(column)
        if not role and not names.names_root(heading) and _resemble(numbers, grid.column(value)):
            raise _ambiguous(grid, "could each be the value", value, column)
        if role in ERROR_ROLES and all(x.is_bare_integer for x in numbers) and any(x.re for x in numbers):
            raise _ambiguous(grid, f"the whole numbers under {quoted(heading)} may not be errors")
        if role == "error" and names.unit_of(heading) not in ("", names.unit_of(grid.heading(value))):
            raise _ambiguous(grid, "may differ in their units", value, column)
    # Without an entry, the numbers after it slip into the wrong columns.
    for row in grid.rows if not grid.headings or "reference" in named.values() else []:
        if len(row.cells) <= max(named) and row.numbers:
            raise _ambiguous(grid, f"{quoted(' '.join(map(str, row.cells)))} is shorter than other rows", line=row.line)


def is_wrapped_list(rows: list[Row]) -> bool:
    """Whether the rows are one list of values, broken into lines."""
    numbers, width = [claim for row in rows for claim in row.numbers], len(rows[0].cells)
    if width == 1 or any(len(row.numbers) != len(row.cells) or not row.cells for row in rows):
        return False
    if len(rows) == 1:
        return not _is_one_claim(numbers)
    if _are_indices_among([row.numbers[0] for row in rows], numbers):
        return False
    return sum(bool(claim.im) for claim in rows[0].numbers) > 1 or _runs_on([row.numbers for row in rows])


def _is_one_claim(numbers: list[Claim]) -> bool:
    """Whether a lone row is one value with its index, its error, or both."""
    has_index = _could_be_indices(numbers[:1]) and not all(x.is_bare_integer for x in numbers)
    has_error = _are_errors(numbers[-1:], numbers[-2:-1], True)
    return len(numbers) <= 1 + has_index + has_error


def _are_indices_among(first: list[Claim], numbers: list[Claim]) -> bool:
    stands_out = all(x.is_bare_integer for x in first) and not all(x.is_bare_integer for x in numbers)
    return _could_be_indices(first) and (stands_out or _counts_up(first) or not _are_whole(numbers))


def _runs_on(rows: list[list[Claim]]) -> bool:
    """Whether full lines hold sorted numbers, other than two results side by side, or lower and upper bounds."""
    width, values = len(rows[0]), [claim.re for row in rows for claim in row if claim.is_finite]
    are_full = max(map(len, rows)) <= width + 1 and min(map(len, rows[:-1])) >= width - 1
    are_twins = width == 2 and all(_nearly_equal(*row) for row in rows if len(row) == 2)
    return are_full and not are_twins and values in (sorted(values), sorted(values, reverse=True))


def _are_errors(errors: list[Claim], values: list[Claim], is_real: bool) -> bool:
    """Whether a column without a heading plainly holds errors: no whole numbers, each far below its value."""
    pairs = [(error, value) for error, value in zip(errors, values, strict=False) if error.re and value.is_finite]
    if not pairs or any(error.im or error.is_whole for error, _ in pairs):
        return False
    floor = sorted(x.size for x in values)[:2][-1]  # one eigenvalue may be 0
    for error, value in pairs:
        is_written_as_one = "e" in error.text.lower() or abs(error.re) <= 100 * value.unit
        if abs(error.re) * (100 if is_written_as_one else 1000) > max(value.size, floor):
            return False
    most_digits = min(4, max(value.digits for value in values) - 3)
    return is_real or all(error.re > 0 and error.digits <= most_digits for error, _ in pairs)


def _could_be_imaginary(parts: list[Claim], values: list[Claim], is_real: bool) -> bool:
    if not any(part.re for part in parts):
        return True
    if is_real or all(_nearly_equal(*pair) for pair in zip(parts, values, strict=False)):
        return False
    return max(x.size for x in parts) * 1000 >= max(x.size for x in values) or any(part.re < 0 for part in parts)


def _resemble(numbers: list[Claim], values: list[Claim]) -> bool:
    """Whether a column could be another result for the same eigenvalues, or more of the same list."""
    if _are_whole(numbers) or [x.re for x in numbers] == [x.re for x in values]:
        return False
    pairs = [(x.size, y.size) for x, y in zip(numbers, values, strict=False)]
    is_rising = all(before.re < after.re for before, after in pairwise(numbers))
    return 2 * sum(y < 3 * x and (is_rising or x < 3 * y) for x, y in pairs) >= len(pairs)


def _are_whole(column: list[Claim]) -> bool:
    return all(claim.is_whole for claim in column)


def _nearly_equal(first: Claim, second: Claim) -> bool:
    return abs(first.re - second.re) * 50 <= abs(first.re) + abs(second.re) or abs(first.re - second.re) * 10**6 < 1


def _could_be_indices(column: list[Claim]) -> bool:
    return bool(column) and all(claim.is_whole and 0 <= claim.re < 10**12 for claim in column)


def _counts_up(column: list[Claim]) -> bool:
    return _could_be_indices(column) and all(after.re == before.re + 1 for before, after in pairwise(column))


def _is_constant(column: list[Claim]) -> bool:
    return len(column) > 1 and len({claim.re for claim in column}) == 1


def _ambiguous(grid: Grid, reason: str, *columns: int, line: int = 0) -> ProblemError:
    which = f"the columns {' and '.join(quoted(grid.heading(column)) for column in columns)} " * bool(columns)
    examples = {1: "value", 2: "value,error or re,im or lower,upper or value,skip"}
    example = examples.get(grid.width, ",".join(["index", "value"] + ["skip"] * min(grid.width - 2, 6)))
    remedy = f"name the {grid.width} columns with --columns, for example {example} (or list, if all are values)"
    return refusal(line or grid.rows[0].line, f"{which}{reason}; {remedy}")
