"""Printed lists, tuples, matrices and dictionaries, turned back into Python objects."""

import json
from itertools import accumulate, groupby
from typing import Any

from spps_mp.checking.reading.grid import Cell, Grid, quoted, refusal
from spps_mp.checking.reading.lines import CLOSERS, LINKS, OPENERS, Line, is_word
from spps_mp.checking.reading.objects import grid_of
from spps_mp.errors import ProblemError
from spps_mp.problem.files import unique_keys

_MAX_DEPTH = 20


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
    except RecursionError:
        raise ProblemError("the brackets are nested too deeply; give a plain list") from None
    except json.JSONDecodeError as error:
        if text.lstrip("[{ \t\r\n").startswith('"') and '":' in text:
            raise refusal(error.lineno, f"this JSON is broken ({error.msg}); write it again") from None
    return None if end < len(text) or not documents else documents[0] if len(documents) == 1 else documents


def statements(lines: list[Line]) -> list[Line]:
    """The lines, with those that a bracket spans made one."""
    done: list[Line] = []
    depth = 0
    for line in lines:
        if depth > 0:
            done[-1].tokens += line.tokens
        else:
            done.append(Line(line.number, line.text, list(line.tokens)))
        change = sum(map(_depth_change, line.tokens))
        is_title = depth <= 0 and change > 0 and is_word(line.tokens[-1])
        depth = 0 if is_title else max(depth + change, 0)
    if depth:
        raise refusal(done[-1].number, "a bracket is never closed; is the file cut short?")
    return done


def _depth_change(token: Cell) -> int:
    return (token in OPENERS) - (token in CLOSERS) if isinstance(token, str) else 0


def label_of_literal(line: Line) -> str | None:
    """The words outside the brackets of a line that has all its numbers inside them; else None."""
    depths = accumulate(map(_depth_change, line.tokens))
    outside = Line(line.number, "", [token for token, depth in zip(line.tokens, depths, strict=True) if depth <= 0])
    return outside.runs[0][0] if line.data and not outside.data else None


def grid_of_literals(lines: list[Line], key: str | None) -> Grid:
    found = [group for line in lines for group in _groups(line)]
    is_pair = isinstance(found[0], tuple) and [getattr(x, "is_bare_integer", None) for x in found[0]] == [True, False]
    try:
        grid = grid_of(found[0] if len(found) == 1 and not is_pair else found, key)
    except ProblemError as error:
        raise refusal(0 if str(error).startswith("line") else lines[0].number, str(error)) from None
    for row in grid.rows:
        row.line = row.line or lines[0].number
    grid.form.insert(0, "in brackets")
    return grid


def _groups(line: Line) -> list[Any]:
    stack: list[list[Any]] = [[]]
    for token in line.tokens:
        if token in OPENERS:
            if len(stack) > _MAX_DEPTH:
                raise refusal(line.number, "the brackets are nested too deeply; give a plain list")
            if token == "(" and stack[-1] and isinstance(stack[-1][-1], str) and is_word(stack[-1][-1]):
                stack[-1].pop()  # the name of a class
            stack.append([])
        elif token in CLOSERS and len(stack) > 1:
            items = stack.pop()
            stack[-1].append(_object(items, token, line.number))
        else:
            stack[-1].append(token)
    return [item for item in stack[0] if not isinstance(item, str)]


def _object(items: list[Any], closer: Cell, line: int) -> Any:
    if any(isinstance(item, str) and item in LINKS for item in items):
        return _mapping(_split(items, {",", ";"}), line)
    rows = [[item for item in part if item != ","] for part in _split(items, {";"})] or [[]]
    if len(rows) > 1:
        return rows
    if closer != ")":
        return rows[0]
    return rows[0][0] if len(rows[0]) == 1 else tuple(rows[0])  # Python puts each complex number in parentheses


def _mapping(entries: list[list[Any]], line: int) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for entry in entries:
        name, *values = _split(entry, LINKS) or [[]]
        key, value = " ".join(map(str, name)), [item for part in values for item in part]
        if key in mapping or not values:
            raise refusal(line, f"the key {quoted(key)} needs exactly one value; print a plain list")
        mapping[key] = value[0] if len(value) == 1 else value
    return mapping


def _split(items: list[Any], marks: set[str]) -> list[list[Any]]:
    parts = groupby(items, lambda item: isinstance(item, str) and item in marks)
    return [list(part) for is_mark, part in parts if not is_mark]
