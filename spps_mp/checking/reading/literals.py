"""JSON, and printed lists, tuples, matrices and dictionaries, turned back into Python objects."""

import json
from itertools import accumulate
from typing import Any

from spps_mp.checking.reading.grid import Grid, GridCell, quoted, refusal
from spps_mp.checking.reading.lines import CLOSERS, LINKS, OPENERS, TextLine, is_word
from spps_mp.checking.reading.objects import grid_of
from spps_mp.errors import ProblemError
from spps_mp.problem.files import unique_keys


def json_of(text: str) -> Any:
    """The JSON document, or the list of JSON lines, with numbers left as text; None for anything else."""
    text = text.strip("\ufeff\x1a \t\r\n")
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=unique_keys)
    documents, end = [], 0
    try:
        while text.startswith(("[", "{"), end):
            document, end = decoder.raw_decode(text, end)
            documents.append(document)
            while text[end : end + 1].isspace():
                end += 1
    except json.JSONDecodeError as error:
        if text.lstrip("[{ \t\r\n").startswith('"') and '":' in text:
            raise refusal(error.lineno, f"this JSON is broken ({error.msg}); write it again") from None
    return None if end < len(text) or not documents else documents[0] if len(documents) == 1 else documents


def statements(lines: list[TextLine]) -> list[TextLine]:
    """The lines, with those that a bracket spans made one."""
    groups: list[list[TextLine]] = []
    depth = 0
    for line in lines:
        if not depth:
            groups.append([])
        groups[-1].append(line)
        is_title = not depth and any(map(is_word, line.tokens[-1:]))
        depth = 0 if is_title else max(depth + sum(map(_depth_change, line.tokens)), 0)
    if depth:
        raise refusal(groups[-1][0].number, "a bracket is never closed; is the file cut short?")
    return [TextLine(x[0].number, x[0].text, [token for line in x for token in line.tokens]) for x in groups]


def _depth_change(token: GridCell) -> int:
    return (token in OPENERS) - (token in CLOSERS) if isinstance(token, str) else 0


def label_of_literal(line: TextLine) -> str | None:
    """The words outside the brackets of a line that has all its numbers inside them; else None."""
    depths = accumulate(map(_depth_change, line.tokens))
    outside = TextLine(line.number, "", [token for token, depth in zip(line.tokens, depths, strict=True) if depth <= 0])
    return outside.runs[0][0] if line.data and not outside.data else None


def grid_of_literals(lines: list[TextLine], key: str | None) -> Grid:
    try:
        found = [group for line in lines for group in _groups(line.tokens)]
        is_pair = type(found[0]) is tuple and [getattr(x, "is_bare_integer", None) for x in found[0]] == [True, False]
        grid = grid_of(found[0] if len(found) == 1 and not is_pair else found, key)
    except ProblemError as error:
        raise refusal(0 if str(error).startswith("line") else lines[0].number, str(error)) from None
    for row in grid.rows:
        row.line = row.line or lines[0].number
    grid.form.insert(0, "in brackets")
    return grid


def _groups(tokens: list[GridCell]) -> list[Any]:
    stack: list[list[Any]] = [[]]
    for token in tokens:
        if token in OPENERS:
            if token == "(" and any(map(is_word, stack[-1][-1:])):
                stack[-1].pop()  # the name of a class
            stack.append([])
        elif token in CLOSERS and len(stack) > 1:
            items = stack.pop()
            stack[-1].append(_object(items, token))
        else:
            stack[-1].append(token)
    return [item for item in stack[0] if not isinstance(item, str)]


def _object(items: list[Any], closer: GridCell) -> Any:
    if any(isinstance(item, str) and item in LINKS for item in items):
        entries = [_split(entry, LINKS) for entry in _split(items, {",", ";"})]
        return unique_keys([_entry(*parts) for parts in entries])
    rows = [[item for part in _split(row, {","}) for item in part] for row in _split(items, {";"})] or [[]]
    if len(rows) > 1 or closer != ")":
        return rows if len(rows) > 1 else rows[0]
    return rows[0][0] if len(rows[0]) == 1 else tuple(rows[0])  # Python puts each complex number in parentheses


def _entry(name: list[Any], *parts: list[Any]) -> tuple[str, Any]:
    key, value = " ".join(map(str, name)), [item for part in parts for item in part]
    if not value:
        raise ProblemError(f"the key {quoted(key)} has no value; print a plain list")
    return key, value[0] if len(value) == 1 else value


def _split(items: list[Any], marks: set[str]) -> list[list[Any]]:
    """The parts between the marks. An empty one is an absent value, unless it is at the end."""
    parts: list[list[Any]] = [[]]
    for item in items:
        if isinstance(item, str) and item in marks:
            parts.append([])
        else:
            parts[-1].append(item)
    while parts and not parts[-1]:
        parts.pop()
    return [part or [""] for part in parts]
