"""Neutralise each radius and guard of the trusted code in turn, and report those that no test notices."""

import argparse
import hashlib
import importlib
import json
import os
import sys
import tempfile
import tomllib
from collections import Counter
from pathlib import Path

from verification.mutants.campaign import Campaign, Outcome, Suite
from verification.mutants.sites import Site, instrument, key_of
from verification.mutants.switches import Switchboard
from verification.trusted import ROOT, files_in, trusted_files

_SURVIVING = ("survived", "over budget", "unfelt")
_LISTED_SHARE = 0.03  # of the budget, for a mutant that is listed as equivalent and so will use it up
_QUICK_TESTS = ("proof", "balls", "problem", "results")
"""The tests of single parts. Those that solve whole problems take longer, and guard digits hide mutants from them."""


def _arguments(argv: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m verification.mutants", description=__doc__)
    add = parser.add_argument
    add("files", nargs="*", help="only trusted files whose path holds one of these, such as transfer/bounds.py")
    add("--match", default="", metavar="TEXT", help="only sites whose function or mutation holds this text")
    add("--tests", nargs="+", metavar="PATH", help="test files (default: the quick ones, or all of another project)")
    add("--survivors", action="store_true", help="skip the mutants that were noticed when last tried")
    add("--list", action="store_true", help="list the sites, and run nothing")
    add("--workers", type=int, default=1)
    add("--budget", type=float, default=10, help="processor seconds of tests for one mutant (default 10)")
    add("--patience", type=float, default=1, help="a test hangs after this plus 5 times its usual seconds (default 1)")
    add("--stale-traces", action="store_true", help="keep the traces of unchanged test files though the source changed")
    add("--cache", type=Path, help="the folder for traces and verdicts (default: in the user's cache)")
    add("--root", type=Path, default=ROOT, help="another project, from which all paths are taken")
    add("--trusted", nargs="+", metavar="PATH", help="its trusted files and folders")
    add("--equivalent", default="verification/equivalent_mutants.toml", metavar="PATH", help="its harmless mutants")
    arguments = parser.parse_args(argv)
    if arguments.workers < 1 or not arguments.patience > 0:
        parser.error("--workers and --patience must be positive")
    arguments.root = arguments.root.resolve()
    is_own = arguments.root == ROOT.resolve()
    arguments.tests = arguments.tests or ([f"tests/{name}" for name in _QUICK_TESTS] if is_own else ["tests"])
    arguments.trusted = arguments.trusted or [file.relative_to(ROOT).as_posix() for file in trusted_files()]
    home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "spps-mp-mutants"
    arguments.cache = (arguments.cache or home / hashlib.sha256(bytes(arguments.root)).hexdigest()[:12]).resolve()
    return arguments


def _equivalent(path: Path) -> set[str]:
    entries = tomllib.loads(path.read_text("utf-8")).get("mutant", [])
    for entry in entries:
        if not all(entry.get(field) for field in ("file", "function", "mutation", "reason")):
            sys.exit(f"{path.name}: each entry needs a file, a function, a mutation and a reason: {entry}")
    return {key_of(entry["file"], entry["function"], entry["mutation"]) for entry in entries}


def _place(site: Site) -> str:
    return f"{site.file}:{site.line} {site.function}: {site.mutation}"


def _report(sites: list[Site], outcomes: dict[str, Outcome], equivalent: set[str]) -> int:
    """Prints the summary, and returns the number of faults."""
    verdicts = {site: outcomes[site.key].verdict for site in sites}
    survivors = [site for site in sites if verdicts[site] in _SURVIVING and site.key not in equivalent]
    stale = [site for site in sites if verdicts[site] not in _SURVIVING and site.key in equivalent]
    for site in survivors:
        print(f"\n[[mutant]]  # {verdicts[site]}, line {site.line}")
        for field in ("file", "function", "mutation"):
            print(f"{field} = {json.dumps(getattr(site, field), ensure_ascii=False)}")
        print('reason = ""')
    print()
    for site in sites:
        if verdicts[site] == "hung":
            print(f"noticed only by a hang of {outcomes[site.key].test}: {_place(site)}")
    for site in stale:
        print(f"stale entry, its verdict is '{verdicts[site]}': {site.key}")
    tally = Counter("equivalent" if s.key in equivalent and s not in stale else verdicts[s] for s in sites)
    seconds = sum(outcome.seconds for outcome in outcomes.values())
    print(
        f"{len(sites)} mutants in {seconds:.0f} s: {', '.join(f'{n} {verdict}' for verdict, n in tally.most_common())}"
    )
    return len(survivors) + len(stale)


def _run(arguments: argparse.Namespace, board: Switchboard, sites: list[Site], equivalent: set[str]) -> int:
    """The number of faults."""
    arguments.cache.mkdir(parents=True, exist_ok=True)
    record = arguments.cache / "verdicts.jsonl"
    lines = record.read_text("utf-8").splitlines() if record.exists() else []
    before = {key: Outcome(*rest) for key, *rest in (json.loads(line) for line in lines if line.endswith("]"))}
    if arguments.survivors:
        sites = [site for site in sites if site.key not in before or before[site.key].verdict in _SURVIVING]
    by_key, outcomes, failing = {site.key: site for site in sites}, {}, []
    packages = {Path(part).parts[0].removesuffix(".py") for part in arguments.trusted}

    def drive(suite: Suite) -> None:
        campaign = Campaign(suite, board, packages, arguments.cache, arguments.workers)
        failing.extend(campaign.trace(arguments.stale_traces))
        for test in failing:
            print(f"fails with no mutant, and is left out: {test}")
        hints = {key: outcome.test for key, outcome in before.items()}
        budgets = {key: arguments.budget * (_LISTED_SHARE if key in equivalent else 1) for key in by_key}
        for key, outcome in campaign.outcomes(budgets, hints, arguments.patience):
            outcomes[key] = outcome
            with record.open("a", encoding="utf-8") as file:
                print(json.dumps([key, outcome.verdict, outcome.test]), file=file)
            details = f"{outcome.verdict:11} {outcome.seconds:5.1f} s"
            print(f"{len(outcomes):4}/{len(sites)} {details}  {_place(by_key[key])}  [{outcome.test}]", flush=True)

    os.chdir(arguments.root)
    sys.path.insert(0, str(arguments.root))
    board.install()
    for package in packages:  # what the package would load on first use is loaded once, not in every child
        module = importlib.import_module(package)
        for name in getattr(module, "__all__", ()):
            getattr(module, name)
    with tempfile.TemporaryDirectory() as scratch:
        os.environ.update(PYTEST_DISABLE_PLUGIN_AUTOLOAD="1", PYTEST_DEBUG_TEMPROOT=scratch)
        if not Suite(arguments.root, arguments.tests, drive).start():
            sys.exit("the tests could not be collected, or the run was interrupted; --survivors continues it")
    return _report(sites, outcomes, equivalent) + len(failing)


def main(argv: list[str] | None = None) -> int:
    arguments = _arguments(argv)
    trees, sites = {}, []
    for file in (file for part in arguments.trusted for file in files_in(arguments.root / part)):
        trees[file], found = instrument(file.read_text("utf-8"), file.relative_to(arguments.root).as_posix())
        sites += found
    equivalent = _equivalent(arguments.root / arguments.equivalent)
    gone = sorted(equivalent - {site.key for site in sites})
    for part in arguments.files:
        if not any(part in file.as_posix() for file in trees):
            sys.exit(f"no trusted file has {part!r} in its path")
    sites = [site for site in sites if any(part in site.file for part in arguments.files or [""])]
    sites = [site for site in sites if arguments.match in f"{site.function}: {site.mutation}"]
    if arguments.list:
        print(*map(_place, sites), f"{len(sites)} sites", sep="\n")
    faults = 0 if arguments.list else _run(arguments, Switchboard(trees), sites, equivalent)
    for key in gone:
        print(f"stale entry, there is no such site: {key}")
    return 1 if faults or gone else 0


if __name__ == "__main__":
    sys.exit(main())
