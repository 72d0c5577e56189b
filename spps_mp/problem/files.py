"""Problem files: TOML as editors and word processors leave it, or the JSON that `spps solve` writes."""

import json
import os
import re
import tomllib
from typing import Any

from spps_mp.errors import ProblemError
from spps_mp.problem.messages import quoted
from spps_mp.problem.statement.source import KEYS
from spps_mp.problem.syntax.tokens import plain_name
from spps_mp.textfile import decode, read_bytes

MAX_FILE_BYTES = 1_000_000
_MAX_RESULT_BYTES = 200_000_000

_TYPOGRAPHY = str.maketrans(
    {
        **dict.fromkeys("“”„‟«»＂", '"'),
        **dict.fromkeys("‘’‚‛", "'"),
        **dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000\f", " "),
        **dict.fromkeys("\u200b\u200e\u200f\u2060", ""),
        **dict.fromkeys("−–", "-"),
        **{"＝": "=", "，": ","},
    }
)
_ASSIGNMENT = re.compile(r"\s*(\w+)\s*=([^#]*)(?:#.*)?")


def file_fields(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The keyword arguments of `Problem` in a file. Decimals come as strings, so they stay exact."""
    data = read_bytes(path, _MAX_RESULT_BYTES if str(path).lower().endswith(".json") else MAX_FILE_BYTES)
    try:
        text, _ = decode(data)
        fields = _json(text) if text.lstrip().startswith("{") else _toml(text)
    except ProblemError as error:
        raise ProblemError(f"{os.fspath(path)}: {error}") from None
    except (ValueError, RecursionError):
        raise ProblemError(f"{os.fspath(path)}: a number is too long, or brackets are nested too deep") from None
    if isinstance(fields.get("problem"), dict):
        beside = {key: value for key, value in fields.items() if key != "problem"}
        if "format" in fields:  # saved results
            if stray := [key for key in KEYS if key in beside and key != "name"]:
                raise ProblemError(
                    f'{os.fspath(path)}: {stray[0]} stands outside "problem"; move it there, or remove it'
                )
            fields = fields["problem"]
        elif not beside.keys() & fields["problem"].keys():
            fields = fields["problem"] | beside
    # A capital L or P is more likely a parameter in the wrong place, so single letters keep their case.
    tidied = {key.lower() if len(key) > 1 and key.lower() in KEYS else key: value for key, value in fields.items()}
    if len(tidied) < len(fields):
        raise ProblemError(f"{os.fspath(path)}: a key is given twice, in two spellings; remove one")
    parameters = tidied.get("parameters")
    for table in (*tidied.values(), *(parameters.values() if isinstance(parameters, dict) else ())):
        if isinstance(table, dict) and table is not parameters and isinstance(table.get("file"), str):
            table["file"] = os.path.join(os.path.dirname(os.path.expanduser(path)), os.path.expanduser(table["file"]))
    return tidied


def unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A JSON object. Python would keep the last of two values for one key."""
    table: dict[str, Any] = {}
    for key, value in pairs:
        if table.setdefault(key, value) != value:
            raise ProblemError(f"the key {quoted(key)} is given twice, with different values; remove one")
    return table


def _json(text: str) -> dict[str, Any]:
    try:
        return dict(json.loads(text, parse_float=str, object_pairs_hook=unique_keys))
    except json.JSONDecodeError as error:
        raise ProblemError(f"not valid JSON: {error}") from None


def _toml(text: str) -> dict[str, Any]:
    try:
        return _strict_toml(text)
    except tomllib.TOMLDecodeError:
        lines = text.translate(_TYPOGRAPHY).split("\n")
    try:
        return _strict_toml("\n".join(map(_with_quotes, lines)))
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = lines[int(place[1]) - 1] if place else "\n".join(lines).strip().split("\n")[-1]
        raise ProblemError(f'not valid TOML: {error}: {quoted(line)}; write each line like q = "-1/x"') from None


def _strict_toml(text: str) -> dict[str, Any]:
    return tomllib.loads(text, parse_float=lambda number: number.replace("_", ""))


def _with_quotes(line: str) -> str:
    """Quote what TOML needs quoted: q = -1/x, interval = [0, pi], β = 2."""
    if line.startswith("```"):  # copied from Markdown
        return ""
    match = _ASSIGNMENT.fullmatch(line)
    if not match:
        return line
    key, value = match[1] if match[1].isascii() else json.dumps(plain_name(match[1])), match[2].strip()
    if not value or re.search("[\"'{]", value) or value.count("[") != value.count("]"):
        return key + line[match.end(1) :]
    return f"{key} = {json.dumps(value.strip('[]') if key == 'symbolic' else value, ensure_ascii=False)}"


def toml_text(fields: dict[str, Any]) -> str:
    """A problem file for the fields of a catalog entry."""

    def lines(table: dict[str, Any]) -> str:
        return "".join(f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in table.items())

    text = lines({key: value for key, value in fields.items() if key != "parameters"})
    return f"{text}\n[parameters]\n{lines(fields['parameters'])}" if fields.get("parameters") else text
