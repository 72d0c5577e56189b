"""spps list"""

import argparse
import json
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from spps_mp.problem.catalog import Entry


def add_arguments(parser: argparse.ArgumentParser) -> None:
    meaning = "print this problem as a file to start from; pryce or sleign2 lists that test set"
    parser.add_argument("name", nargs="?", metavar="NAME", help=meaning)
    parser.add_argument("--json", action="store_true", help="JSON")


def run(args: argparse.Namespace) -> int:
    from spps_mp.problem.catalog import CATALOG, TEST_SETS, catalog_entry, set_entries
    from spps_mp.problem.files import toml_text

    family = (args.name or "").lower()
    if family in TEST_SETS:
        entries = set_entries(family)
    else:
        entries = CATALOG if args.name is None else dict([catalog_entry(args.name)])
    if args.json:
        print(json.dumps({"format": 1, "problems": [_record(*item) for item in entries.items()]}, indent=2))
    elif family in TEST_SETS:
        print(f"{TEST_SETS[family]}\n")
        for name, entry in entries.items():
            print(f"{name}: {entry.description}\n    {_settings(entry)}")
    elif args.name is not None:
        (entry,) = entries.values()
        print(f"# {entry.description}\n# Source: {entry.source}\n{toml_text(entry.fields)}", end="")
    else:
        for name, entry in entries.items():
            print(f"{name}: {entry.description}\n    {_settings(entry)}\n    source: {entry.source}\n")
        print("Published test sets, with names such as pryce-20: `spps list pryce`, `spps list sleign2`")
    return 0


def _record(name: str, entry: "Entry") -> dict[str, Any]:
    content = {"problem": None, "out_of_reach": entry.unstated} if entry.unstated else {"problem": entry.fields}
    return {"name": name, "description": entry.description, "source": entry.source} | content


def _settings(entry: "Entry") -> str:
    fields = {**entry.fields, **entry.fields.get("parameters", {})}
    shown = {key: f"({', '.join(value)})" if isinstance(value, list) else value for key, value in fields.items()}
    settings = ", ".join(f"{key} = {value}" for key, value in shown.items() if key != "parameters")
    return f"{settings}; out of reach, for its condition {entry.unstated}" if entry.unstated else settings
