"""The mutation tool, on a small made-up project."""

import os
import subprocess
import sys

import pytest

from verification.mutants.sites import instrument
from verification.trusted import ROOT, line_counts, trusted_files

MODULE = """
from functools import cache

from flint import arb

SPECK = arb(1, 2**-10)


@cache
def tail(ratio) -> arb:
    return arb(ratio) + arb(ratio) / 1024


def root(x):
    if x < 0 or x > 100:
        raise ValueError
    return arb(x).sqrt()


def check_sign(x):
    assert x > 0


def halvings(x):
    for count in iter(range(10**15)):
        if x >> count == 0:
            raise ValueError(count)


def label(x):
    check_sign(x)
    error = str(x)
    return error
"""
TESTS = """
import pytest
from toy.kernel import SPECK, halvings, label, root, tail

WARM = tail(1)


def test_tail():
    assert tail(1) > 0.5


def test_root():
    with pytest.raises(ValueError):
        root(-1)
    assert label(1) == "1"
    with pytest.raises(AssertionError):
        label(-1)


def test_halvings():
    with pytest.raises(ValueError):
        halvings(5)


def test_speck():
    assert SPECK.rad() > 0
"""
ENTRY = '[[mutant]]\nfile = "toy/kernel.py"\nfunction = "{}"\nmutation = "{}"\nreason = "made up"\n'


def mutations(source):
    return [site.mutation for site in instrument(source, "made_up.py")[1]]


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("if a or b:\n raise E", ["a or b -> False", "a -> False", "b -> False"]),
        ("if not (a and b):\n return None", ["not (a and b) -> False", "a -> True", "b -> True"]),
        ("if a and (b or c):\n return False", ["a and (b or c) -> False", "b -> False", "c -> False"]),
        ("if a:\n return arb('nan')\nif a:\n return", ["a -> False", "a -> False #2"]),
        ("for a in b:\n if a:\n  return a\nraise E", ["a -> True"]),
        ("y = x if a else None\ny = None if b else x", ["a -> True", "b -> False"]),
        ("y = arb(m, r), square(s), d.widened(m, e), d.trimmed(m, n, error=f)", [f"{name} -> 0" for name in "rsef"]),
        ("y = a.union(b)", ["a.union(b) -> self"]),
        ("y, z_tail = a, (b + c) * d", ["(b + c) * d -> 0", "b -> 0", "c -> 0"]),
        ("y = a + b.radius", ["a -> 0", "b.radius -> 0"]),
        ("y = a.upper(), (a * b).upper(), b.abs_lower()", ["a.upper() -> lower", "b.abs_lower() -> abs_upper"]),
        ("check_a(b)\nother(b)", ["check_a -> skipped"]),
        ("is_fit = a and (b or c)", ["a -> True", "b or c -> True"]),
        ("y = [a for a in b if c and d]", ["c -> True", "d -> True"]),
        ("def g() -> bool:\n return a < b", ["a < b -> True"]),
        ("for a in b:\n if c:\n  break\nelse:\n raise E", ["c -> True"]),
        ("y = a / (1 - b), g(c, 2 * d, z_tail * e)", ["b -> 0", "z_tail * e -> 0"]),
        ("if a:\n y = detail + 1\nerror = arb(0)", []),
    ],
)
def test_sites_are_found_by_rule(source, expected):
    assert mutations("def f():\n " + source.replace("\n", "\n ")) == expected


def test_the_trusted_code_can_be_instrumented():
    for file in trusted_files():
        tree, sites = instrument(file.read_text("utf-8"), file.name)
        compile(tree, file.name, "exec")
        assert len({site.key for site in sites}) == len(sites)
    assert line_counts().total() == sum(file.read_bytes().count(b"\n") for file in trusted_files())


@pytest.mark.skipif(not hasattr(os, "fork"), reason="mutants run in forked processes")
def test_survivors_hangs_and_stale_entries_are_reported(tmp_path):
    for name, text in {"toy/__init__.py": "", "toy/kernel.py": MODULE, "tests/test_toy.py": TESTS}.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)

    def run(entries, *options):
        (tmp_path / "same.toml").write_text("".join(ENTRY.format(*entry) for entry in entries))
        command = [sys.executable, "-m", "verification.mutants", "--root", tmp_path, "--trusted", "toy"]
        command += ["--equivalent", "same.toml", "--cache", tmp_path / "cache", "--patience", "0.3", *options]
        done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
        rows = [line.partition(" s  toy/kernel.py:") for line in done.stdout.splitlines()]
        verdicts = {rest.partition(": ")[2].partition("  [")[0]: start.split()[1:-1] for start, _, rest in rows if rest}
        return done.returncode, {mutation: " ".join(words) for mutation, words in verdicts.items()}, done.stdout

    code, verdicts, output = run([], "--workers", "2")
    assert verdicts == {
        "2 ** (-10) -> 0": "noticed",  # though it is used only on import
        "arb(ratio) + arb(ratio) / 1024 -> 0": "noticed",  # though the value was cached before any test ran
        "arb(ratio) -> 0": "noticed",
        "arb(ratio) / 1024 -> 0": "survived",
        "x < 0 or x > 100 -> False": "noticed",
        "x < 0 -> False": "noticed",
        "x > 100 -> False": "unfelt",
        "x >> count == 0 -> False": "hung",
        "check_sign -> skipped": "noticed",
        "str(x) -> 0": "no radius",
    }
    assert code == 1 and "only by a hang" in output and 'mutation = "x > 100 -> False"' in output

    entries = [("tail", "arb(ratio) / 1024 -> 0"), ("root", "x > 100 -> False")]
    code, verdicts, output = run(entries, "--survivors")
    assert (code, len(verdicts)) == (0, 2) and "tracing" not in output

    code, _, output = run([*entries, ("root", "x < 0 -> False"), ("root", "gone -> 0")], "--match", "root")
    assert code == 1 and output.count("stale entry") == 2
    assert (tmp_path / "toy/kernel.py").read_text() == MODULE
