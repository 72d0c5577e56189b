"""A flag may be repeated only with the same value. argparse alone would keep the last in silence."""

import argparse
from typing import Any

from spps_mp.errors import ProblemError


class StoreOnce(argparse.Action):
    """Takes the place of argparse's "store"."""

    _first: Any = None

    def __call__(self, parser: Any, namespace: argparse.Namespace, values: Any, option_string: Any = None) -> None:
        if option_string and self._first is not None:
            check_same(option_string, self._first, values)
        self._first = values
        setattr(namespace, self.dest, values)


def check_same(what: str, first: Any, second: Any) -> None:
    """Raise ProblemError unless the two are the same value, however it is spelled."""
    if first != second and _meaning(what, first) != _meaning(what, second):
        shown = [" ".join(map(str, v if isinstance(v, list) else [v])).strip() for v in (first, second)]
        raise ProblemError(f"{what} is given twice, as {shown[0]!r} and as {shown[1]!r}; give it once")


def _meaning(what: str, value: Any) -> Any:
    from spps_mp.cli.request_flags import parse_indices
    from spps_mp.problem import exact_number
    from spps_mp.problem.statement.source import CONDITIONS, split_list
    from spps_mp.problem.syntax.parser import parse
    from spps_mp.problem.syntax.tokens import plain_text

    if not isinstance(value, str) or what in ("--output", "-o", "--title"):
        return [_meaning(what, part) for part in value] if isinstance(value, list) else value
    if what == "--indices":
        return parse_indices(value)
    if len(parts := CONDITIONS.get(value.strip().lower()) or split_list(value)) > 1:
        return [_meaning(what, part) for part in parts]
    try:
        tree = parse(plain_text(value))
        return tree if tree.names() - {"pi", "oo", "inf"} else exact_number(value, what)
    except ProblemError:
        return value.strip()
