"""Solve seeded random problems with exact spectra, and judge the answers. Exit code 1: a false result or a crash."""

import argparse
import json
import sys
from collections import Counter
from contextlib import suppress
from itertools import count, islice
from pathlib import Path

from verification.soak.cases import draw, family_of, group_of
from verification.soak.families import GROUPS
from verification.soak.running import VERDICTS, Record, run_cases


def _arguments(argv: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m verification.soak", description=__doc__)
    names = [family.__name__ for families in GROUPS.values() for family in families]
    parser.add_argument("numbers", type=int, nargs="*", help="run just these problems, and print them")
    parser.add_argument("--count", type=int, default=300, help="how many problems (default 300)")
    parser.add_argument("--first", type=int, default=0, help="the number to start from")
    only = parser.add_mutually_exclusive_group()
    only.add_argument("--group", choices=list(GROUPS), help="only this group")
    only.add_argument("--family", choices=names, nargs="+", metavar="NAME", help=f"only these of: {', '.join(names)}")
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--limit", type=float, default=30, help="processor seconds for one problem (default 30)")
    parser.add_argument("--results", type=Path, help="append to this file, and skip the problems that it holds")
    parser.add_argument("--again", choices=VERDICTS, nargs="+", default=[], help="do not skip these verdicts")
    parser.add_argument("--audit", action="store_true", help="check the exact solutions instead of the product")
    arguments = parser.parse_args(argv)
    if arguments.count < 1 or arguments.workers < 1 or not arguments.limit > 0:
        parser.error("--count, --workers and --limit must be positive")
    if arguments.audit and arguments.results:
        parser.error("an audit says nothing of the product, so it takes no --results")
    return arguments


def _saved(path: Path | None) -> dict[int, Record]:
    """The last record of each number. A line that an interruption cut short is closed and passed over."""
    records: dict[int, Record] = {}
    if path and path.exists():
        text = path.read_text("utf-8")
        for line in text.splitlines():
            with suppress(json.JSONDecodeError):
                record = json.loads(line)
                records[record["number"]] = record
        if text and not text.endswith("\n"):
            with path.open("a", encoding="utf-8") as file:
                file.write("\n")
    return records


def summary(records: list[Record]) -> str:
    def line(name: str, chosen: list[Record]) -> str:
        tally, seconds = Counter(record["verdict"] for record in chosen), [record["seconds"] for record in chosen]
        counts = "".join(f"{tally[verdict]:9}" for verdict in VERDICTS)
        return f"{name:20}{counts}{sum(seconds) / len(seconds):9.2f}{max(seconds):9.1f}"

    lines = [" " * 20 + "".join(f"{title:>9}" for title in (*VERDICTS, "mean s", "most s"))]
    for group, families in GROUPS.items():
        for key, name in [("group", group), *(("family", family.__name__) for family in families)]:
            if chosen := [record for record in records if record[key] == name]:
                lines.append(line(name if key == "group" else f"  {name}", chosen))
    if records:
        lines.append(line("all", records))
    for verdict in VERDICTS[2:]:
        if numbers := sorted(record["number"] for record in records if record["verdict"] == verdict):
            lines.append(f"{verdict}: {' '.join(map(str, numbers))}")
    return "\n".join(lines)


def main(argv: list[str] | None = None) -> int:
    arguments = _arguments(argv)
    wanted = (
        n
        for n in count(arguments.first)
        if arguments.group in (None, group_of(n))
        and (not arguments.family or family_of(n).__name__ in arguments.family)
    )
    numbers = arguments.numbers or list(islice(wanted, arguments.count))
    for number in arguments.numbers:
        print(f"# {number}: {family_of(number).__name__}\n{draw(number)}", flush=True)
    records = _saved(arguments.results)
    missing = [n for n in numbers if n not in records or records[n]["verdict"] in arguments.again]
    is_interrupted = False
    try:
        for record in run_cases(missing, arguments.workers, arguments.limit, arguments.audit):
            records[record["number"]] = record
            if arguments.results:
                with arguments.results.open("a", encoding="utf-8") as file:
                    file.write(json.dumps(record) + "\n")
            if record["verdict"] != "right":
                print("{number} {family}: {verdict}: {detail}".format(**record), flush=True)
    except KeyboardInterrupt:
        is_interrupted = True
    done = [records[n] for n in numbers if n in records]
    print(summary(done))
    return 1 if any(record["verdict"] in ("crashed", "FALSE") for record in done) else 130 * is_interrupted


if __name__ == "__main__":
    sys.exit(main())
