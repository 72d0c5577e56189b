"""Which column of a grid holds what: as the user says, else as its headings say, else as its numbers show."""

import re
from collections.abc import Sequence
from itertools import pairwise, zip_longest

from spps_mp.checking.claims import Claim
from spps_mp.checking.reading import headings as names
from spps_mp.checking.reading.grid import Grid, GridCell, GridRow, is_datum, numbers_in, quoted, refusal
from spps_mp.checking.reading.headings import ERROR_ROLES, ROLES, VALUE_ROLES, likely_role, names_values, role_of, says
from spps_mp.errors import ProblemError

LIST = ["list"]  # in place of roles: every cell is a value


class Column:
    def __init__(self, heading: str, cells: Sequence[GridCell]) -> None:
        self.heading, self.cells, self.numbers = heading, cells, numbers_in(cells)
        self.role: str | None = None


def roles_of(grid: Grid, given: str | Sequence[str] | None, is_real: bool) -> list[str]:
    """One role for each column, or LIST. May rearrange the grid. Refuses where two readings are plausible."""
    if given is None and not grid.headings and not grid.is_list:
        _turn_upright(grid)
    if not grid.headings and not grid.is_list and given != "list":
        _lift_numbered_heading(grid)
    cells = list(zip_longest(*(row.cells for row in grid.rows), fillvalue=""))
    if given is not None:
        return _as_given(given, len(cells))
    if grid.is_list or (not grid.headings and is_wrapped_list(grid.rows)):
        return LIST
    columns = [Column(name, column) for name, column in zip_longest(grid.headings or [], cells, fillvalue="") if column]
    _by_headings(columns)
    _by_first_column(columns, grid)
    named = [column for column in columns if column.role in VALUE_ROLES]
    _check_doubts(columns, named[0] if named else _by_numbers(columns, is_real), grid)
    return [column.role if column.role in ROLES else "skip" for column in columns]


def _turn_upright(grid: Grid) -> None:
    """Give each claim a row, in a diagonal matrix, or a row of indices above a row of values."""
    rows = [row.cells for row in grid.rows]
    if len(set(map(len, rows))) > 1 or len(rows) < 2:
        return
    others = (cell for k, row in enumerate(rows) for j, cell in enumerate(row) if j != k)
    if len(rows) == len(rows[0]) and all(isinstance(cell, Claim) and complex(cell) == 0 for cell in others):
        grid.rows, grid.is_list = [GridRow([row.cells[k]], row.line) for k, row in enumerate(grid.rows)], True
        grid.form.append("the diagonal of a matrix")
        return
    labels = [row[0] for row in rows if isinstance(row[0], str)]
    roles, top, second = set(map(role_of, labels)), numbers_in(rows[0]), numbers_in(rows[1])
    is_labelled = len(roles) == len(rows) and roles & VALUE_ROLES
    if is_labelled or (not labels and len(rows) <= 3 <= len(top) and _counts_up(top) and not _are_whole(second)):
        grid.rows = [GridRow(list(cells), grid.rows[-1].line) for cells in zip(*rows, strict=True)][bool(labels) :]
        grid.headings = labels
        grid.form.append("rows taken as columns")


def _lift_numbered_heading(grid: Grid) -> None:
    """Take off a first row that counts the rows, or numbers the columns from 0 as pandas does."""
    top, *rows = grid.rows
    texts, below = [str(cell) for cell in top.cells[top.cells[:1] == [""] :]], rows[0].cells if rows else []
    first = "".join(texts[:1])
    if len(below) < 2 or not below[0] or not re.fullmatch("[0-9]{1,9}", first) or str(below[0]) == str(int(first) + 1):
        return  # in the last case, it is the index before the next one
    if texts == list(map(str, range(max(len(texts), len(below) - 1)))) and not _are_bare(numbers_in(below)):
        grid.rows, grid.headings = rows, [""] * (len(below) - len(texts)) + texts
    elif texts == [str(len(rows))] and len(top.cells) == 1:
        grid.rows, grid.skipped = rows, sorted([*grid.skipped, (top.line, texts[0])])


def is_wrapped_list(rows: list[GridRow]) -> bool:
    """Whether the rows are one list of values, broken into lines, and not a table."""
    lines, width = [numbers_in(row.cells) for row in rows], len(rows[0].cells)
    numbers = [claim for line in lines for claim in line]
    if width == 1 or not all(lines) or len(numbers) < sum(len(row.cells) for row in rows):
        return False
    if len(rows) == 1:  # or one value with its index, its error, or both
        has_index = _could_be_indices(numbers[:1]) and not _are_bare(numbers)
        return len(numbers) > 1 + has_index + _are_errors(numbers[-1:], numbers[-2:-1], True)
    first = [line[0] for line in lines]
    stands_out = (_are_bare(first) and not _are_bare(numbers)) or _counts_up(first) or not _are_whole(numbers)
    if _could_be_indices(first) and stands_out:
        return False
    values = [claim.re for claim in numbers if claim.is_finite]
    are_full = max(map(len, lines)) <= width + 1 and min(map(len, lines[:-1])) >= width - 1
    are_twins = width == 2 and all(_nearly_equal(*line) for line in lines if len(line) == 2)  # two results, or bounds
    runs_on = are_full and not are_twins and values in (sorted(values), sorted(values, reverse=True))
    return runs_on or sum(bool(claim.im) for claim in lines[0]) > 1


def _as_given(columns: str | Sequence[str], width: int) -> list[str]:
    given = [str(name).strip().lower() for name in (columns.split(",") if isinstance(columns, str) else columns)]
    roles = ["skip" if name in ("", "-", "_") else name for name in given]
    if roles == LIST:
        return LIST
    for unknown in (role for role in roles if role not in ROLES):
        raise ProblemError(f"--columns: unknown role {quoted(unknown)}; use list, or some of {', '.join(ROLES)}")
    used = [role for role in roles if role != "skip"]
    if len(set(used)) < len(used) or len(VALUE_ROLES & set(used)) != 1 or ("lower" in used) != ("upper" in used):
        raise ProblemError("--columns needs one of value, re, or lower with upper, and no role twice")
    if len(roles) > width:
        raise ProblemError(f"--columns names {len(roles)} columns, but there are {width}")
    return roles + ["skip"] * (width - len(roles))


def _by_headings(columns: list[Column]) -> None:
    indices = _index_columns([column for column in columns if role_of(column.heading) == "index"])
    named = {role_of(column.heading) for column in columns if column.numbers}
    firsts: dict[str | None, Column] = {}
    for column in columns:
        column.role = "index" if column in indices else _role_by_heading(column, named)
        if column.role in ROLES[:-1] and (first := firsts.setdefault(column.role, column)) is not column:
            if list(map(str, column.cells)) != list(map(str, first.cells)):
                raise _ambiguous(columns, f"could each be the {column.role}", first, column)
            column.role = "skip"


def _by_first_column(columns: list[Column], grid: Grid) -> None:
    """Whole numbers in front are the index whatever their heading, unless they only number the rows."""
    first, roles = columns[0], [column.role for column in columns]
    if len(columns) == 1 or not grid.headings or "index" in roles or not _could_be_indices(first.numbers):
        return
    if first.role == "value" and not any(roles[1:]) and not _are_whole(columns[1].numbers):
        grid.headings = first.role = None  # a title, such as "Eigenvalues, first run"
        for column in columns:
            column.heading = ""
    elif not first.role and not _is_constant(first):
        is_unnamed = first.heading.partition(":")[0] in ("", "Unnamed")
        first.role = "skip" if is_unnamed and _counts_up(first.numbers) and first.numbers[0].re < 2 else "index"
        if first.role == "skip":
            grid.form.append("the unnamed first column taken for row numbers, not indices (see --columns)")


def _role_by_heading(column: Column, named: set[str | None]) -> str | None:
    """The role of a column that is not the index, among columns of numbers whose headings name these roles."""
    role = likely_role(column.heading)
    if role == "index":  # E_num is no "eigenvalue number" if it holds fractions
        role = "value" if says(names.EIGENVALUE, column.heading) and not _could_be_indices(column.numbers) else "skip"
    if not column.numbers:
        return role if role == "value" and all(is_datum(cell) or not cell for cell in column.cells) else None
    if role in ERROR_ROLES and "reference" in named and not says(names.ESTIMATE, column.heading):
        return "skip"  # it was observed, and claims nothing
    return None if role in ("lower", "upper") and not {"lower", "upper"} <= named else role


def _index_columns(headed: list[Column]) -> list[Column]:
    """Those that may hold the indices. Faulty indices stay: they are judged or refused, never dropped."""
    stated = [x for x in headed if says(names.SURELY_INDEX, x.heading) and re.search(r"\d", "".join(map(str, x.cells)))]
    rivals = [column for column in headed if column.numbers and not _is_parameter(column)]
    return stated or [column for column in rivals if not _is_constant(column)] or rivals


def _is_parameter(column: Column) -> bool:
    """Such as the wave number k, or the size N of a mesh."""
    numbers = column.numbers
    is_mesh = column.heading.strip() == "N" and _is_constant(column) and numbers[0].re >= len(numbers) > 2
    return is_mesh or (2 * sum(x.is_bare_integer for x in numbers) < len(numbers) and not _are_whole(numbers))


def _by_numbers(columns: list[Column], is_real: bool) -> Column:
    """Give roles where no heading names the values, and return their column."""
    roots = [column for column in columns if column.role == "root"]
    free = roots[:1] or [column for column in columns if not column.role and column.numbers]
    if len(free) > 1 and all(column.role != "index" for column in columns):
        if _could_be_indices(free[0].numbers):
            free.pop(0).role = "index"
        elif len(free) == 2 and len(free[1].cells) > 1 and _counts_up(free[1].numbers):
            free.pop().role = "index"
    if not (free := free or [column for column in columns if column.role == "reference"]):
        raise _ambiguous(columns, "no column holds the eigenvalues")
    is_bare = free[1:] and not any(char.isalpha() for column in free[1:] for char in column.heading)
    has_index = any(column.role == "index" for column in columns)
    roles = _bare_roles([column.numbers for column in free], is_real, has_index) if is_bare else ["value"]
    if len(roles) != len(free):
        raise _ambiguous(columns, f"{quoted(' '.join(str(x.cells[0]) for x in columns))} can be read in several ways")
    for column, role in zip(free, roles, strict=True):
        column.role = role
    return free[0]


def _bare_roles(columns: list[list[Claim]], is_real: bool, has_index: bool) -> list[str]:
    """The roles of the values' column and of those after it, as far as their numbers make them plain."""
    values, second, *rest = columns
    is_real = is_real or any(value.im for value in values)  # either way, no column holds imaginary parts
    if not rest and _are_errors(second, values, is_real or has_index):
        return ["value", "error"]
    pairs = list(zip(values, second, strict=False))
    is_large = max(x.size for x in second) * 1000 >= max(x.size for x in values) or any(x.re < 0 for x in second)
    if any(x.re for x in second) and (is_real or not is_large or all(_nearly_equal(*pair) for pair in pairs)):
        return ["value"]
    sizes = [max(pair, key=lambda claim: claim.size) for pair in pairs]
    return ["re", "im"] + ["error"] * (len(rest) == 1 and _are_errors(rest[0], sizes, True))


def _check_doubts(columns: list[Column], value: Column, grid: Grid) -> None:
    """Refuse a reading that leaves out what may be the values, or allows an error that may be something else."""
    is_reference = role_of(value.heading) == "reference"
    for place, column in enumerate(columns):
        is_open = not column.role or (column.role == "skip" and is_reference)
        has_failed = is_datum(column.cells[0]) or (is_reference and names_values(column.heading))
        comes_first = not names_values(value.heading) and (value.heading or place < columns.index(value))
        if is_open and (_resemble(column.numbers, value.numbers) if column.numbers else has_failed and comes_first):
            raise _ambiguous(columns, "could each be the value", value, column)
        if column.role in ERROR_ROLES and _are_bare(column.numbers) and any(x.re for x in column.numbers):
            raise _ambiguous(columns, f"the whole numbers under {quoted(column.heading)} may not be errors")
        if column.role == "error" and names.unit_of(column.heading) not in ("", names.unit_of(value.heading)):
            raise _ambiguous(columns, "may differ in their units", value, column)
    # Without an entry, the numbers after it slip into the wrong columns.
    last = max(place for place, column in enumerate(columns) if column.role not in (None, "root"))
    for row in grid.rows if not grid.headings or any(column.role == "reference" for column in columns) else []:
        if len(row.cells) <= last and numbers_in(row.cells):
            raise refusal(row.line, "this row is shorter than others; complete it, or name the columns with --columns")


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


def _resemble(numbers: list[Claim], values: list[Claim]) -> bool:
    """Whether a column could be another result for the same eigenvalues, or more of the same list."""
    if _are_whole(numbers) or [x.re for x in numbers] == [x.re for x in values]:
        return False
    pairs = [(x.size, y.size) for x, y in zip(numbers, values, strict=False)]
    is_rising = all(before.re < after.re for before, after in pairwise(numbers))
    return 2 * sum(y < 3 * x and (is_rising or x < 3 * y) for x, y in pairs) >= len(pairs)


def _nearly_equal(first: Claim, second: Claim) -> bool:
    return abs(first.re - second.re) * 50 <= abs(first.re) + abs(second.re) or abs(first.re - second.re) * 10**6 < 1


def _are_whole(numbers: list[Claim]) -> bool:
    return all(claim.is_whole for claim in numbers)


def _are_bare(numbers: list[Claim]) -> bool:
    return all(claim.is_bare_integer for claim in numbers)


def _could_be_indices(numbers: list[Claim]) -> bool:
    return bool(numbers) and all(claim.is_whole and 0 <= claim.re < 10**12 for claim in numbers)


def _counts_up(numbers: list[Claim]) -> bool:
    return _could_be_indices(numbers) and all(after.re == before.re + 1 for before, after in pairwise(numbers))


def _is_constant(column: Column) -> bool:
    return len(column.numbers) > 1 and len({claim.re for claim in column.numbers}) == 1


def _ambiguous(columns: list[Column], reason: str, *rivals: Column) -> ProblemError:
    which = f"the columns {' and '.join(quoted(column.heading) for column in rivals)} " * bool(rivals)
    examples = {1: "value", 2: "value,error or re,im or lower,upper or value,skip"}
    example = examples.get(len(columns), ",".join(["index", "value"] + ["skip"] * min(len(columns) - 2, 6)))
    remedy = f"name the {len(columns)} columns with --columns, for example {example} (or list, if all are values)"
    return refusal(min((x.numbers[0].line or 0 for x in columns if x.numbers), default=0), f"{which}{reason}; {remedy}")
