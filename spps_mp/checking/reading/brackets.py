"""Lists, tuples, matrices and dictionaries as Python, Julia, MATLAB and Mathematica print them."""

from dataclasses import dataclass, field, replace

from spps_mp.checking.claims import Claim
from spps_mp.checking.reading.numerals import is_bare_integer, joined
from spps_mp.checking.reading.table import PAIR, Row, Table, refusal, table_of_groups
from spps_mp.checking.reading.tokens import CLOSERS, LINKS, OPENERS, Line

_MAX_DEPTH = 20


@dataclass
class _Group:
    opener: str
    line: int
    items: list["tuple[Claim, int] | _Group | str"] = field(default_factory=list)


def is_bracketed(lines: list[Line]) -> bool:
    """Whether there are brackets around every number of these lines."""
    depth = 0
    for token in (token for line in lines for token in line.tokens):
        if isinstance(token, Claim) and depth <= 0:
            return False
        depth += (token in OPENERS) - (token in CLOSERS)
    return True


def table_in_brackets(lines: list[Line]) -> Table:
    """One flat list is a list of values; otherwise each innermost group is a row."""
    top = _parsed(lines)
    groups = [item for item in top.items if isinstance(item, _Group)]
    while len(groups) == 1 and groups[0].items and all(isinstance(item, _Group) for item in groups[0].items):
        top, groups = groups[0], [item for item in groups[0].items if isinstance(item, _Group)]
        if len(groups) == 1 and _is_pair(groups[0]):
            return Table(_rows(groups[0]), list(PAIR), form=["in brackets"])
    if len({_depth(group) for group in groups}) > 1:
        raise refusal(top.line, "the lists are nested unevenly; print the eigenvalues alone, without eigenvectors")
    rows = _rows(top)
    is_flat = len(groups) == 1 and not any(isinstance(item, str | _Group) for item in groups[0].items)
    if is_flat and not (groups[0].opener == "(" and _is_pair(groups[0])):
        values = [item for item in groups[0].items if isinstance(item, tuple)]
        return Table([Row([claim], line) for claim, line in values], is_list=True, form=["in brackets"])
    return replace(table_of_groups(rows), form=["in brackets"])


def with_fortran_complex(line: Line) -> Line:
    """The line with each (re, im) of Fortran's list-directed output made one number."""
    tokens = list(line.tokens)
    for start in range(len(tokens) - 5, -1, -1):
        match tokens[start : start + 5]:
            case ["(", Claim() as real, ",", Claim() as imaginary, ")"] if not is_bare_integer(real):
                tokens[start : start + 5] = [joined(real, imaginary)]
    return Line(line.number, line.text, tokens)


def _depth(group: _Group) -> int:
    return 1 + max((_depth(item) for item in group.items if isinstance(item, _Group)), default=0)


def _is_pair(group: _Group) -> bool:
    match group.items:
        case [(Claim() as first, _), (Claim() as second, _)]:
            return first.text.isdigit() and not is_bare_integer(second)
    return False


def _parsed(lines: list[Line]) -> _Group:
    stack = [_Group("", lines[0].number)]
    for line in lines:
        for token in line.tokens:
            if isinstance(token, Claim):
                stack[-1].items.append((token, line.number))
            elif token in OPENERS:
                if len(stack) > _MAX_DEPTH:
                    raise refusal(line.number, "the brackets are nested too deeply; give a plain list")
                stack.append(_Group(token, line.number))
            elif token in CLOSERS and len(stack) > 1:
                group = stack.pop()
                # Python puts each complex number in parentheses.
                is_alone = group.opener == "(" and len(group.items) == 1 and len(stack) > 1
                stack[-1].items += group.items if is_alone else [group]
            elif token == ";" or token in LINKS:
                stack[-1].items.append(token)
    if len(stack) > 1:
        raise refusal(stack[1].line, f"this {stack[1].opener} is never closed; is the file cut short?")
    return stack[0]


def _rows(group: _Group) -> list[Row]:
    rows: list[Row] = []
    is_mapping = any(isinstance(item, str) and item in LINKS for item in group.items)
    previous: object = None
    for item in group.items:
        is_linked = isinstance(previous, str) and previous in LINKS and bool(rows)
        if isinstance(item, _Group):
            inner = _rows(item)
            if is_linked and len(inner) == 1:
                rows[-1].cells += inner[0].cells
            else:
                rows += inner
        elif isinstance(item, tuple):
            if is_linked or (isinstance(previous, tuple) and not is_mapping):
                rows[-1].cells.append(item[0])
            else:
                rows.append(Row([item[0]], item[1]))
        previous = item
    return rows
