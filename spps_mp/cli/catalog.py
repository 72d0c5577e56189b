"""spps list"""

import argparse
import json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="print this problem as a file to start from")
    parser.add_argument("--json", action="store_true", help="JSON")


def run(args: argparse.Namespace) -> int:
    from spps_mp.problem.catalog import CATALOG, catalog_fields
    from spps_mp.problem.files import toml_text

    entries = CATALOG
    if args.name is not None:
        name = catalog_fields(args.name)["name"]
        entries = {name: CATALOG[name]}
    if args.json:
        problems = [
            {"name": name, "description": entry.description, "source": entry.source, "problem": entry.fields}
            for name, entry in entries.items()
        ]
        print(json.dumps({"format": 1, "problems": problems}, indent=2))
        return 0
    for name, entry in entries.items():
        if args.name is not None:
            print(f"# {entry.description}\n# Source: {entry.source}\n{toml_text(entry.fields)}", end="")
            continue
        fields = {**entry.fields, **entry.fields.get("parameters", {})}
        fields["interval"] = "({}, {})".format(*fields["interval"])
        settings = ", ".join(f"{key} = {value}" for key, value in fields.items() if key != "parameters")
        print(f"{name}: {entry.description}\n    {settings}\n    source: {entry.source}\n")
    return 0
