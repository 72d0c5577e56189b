"""What an editor and the API reference need of the public names."""

import ast
import doctest
import inspect
import os
import re
import subprocess
import sys
import typing
from functools import cached_property
from pathlib import Path

import spps_mp
from spps_mp import plot

PACKAGE = Path(spps_mp.__file__).parent
PUBLIC = [getattr(module, name) for module in (spps_mp, plot) for name in module.__all__]
INTERNAL = {"Problem.written"}  # a field for the other modules


def test_type_checkers_see_the_names_that_are_loaded():
    tree = ast.parse((PACKAGE / "__init__.py").read_text("utf-8"))
    (static,) = (node.body for node in tree.body if isinstance(node, ast.If))
    seen = {(node.module, alias.asname) for node in static for alias in node.names} - {("spps_mp", "plot")}
    assert seen == {(f"spps_mp.{home}", name) for name, home in spps_mp._HOMES.items()}


def test_the_public_names_are_those_of_the_manual():
    table = (Path(__file__).parent.parent / "docs" / "api.md").read_text("utf-8").partition("## Eigenvalues")[0]
    assert set(re.findall(r"`(\w+)`", table)) - {"spps_mp", "plot"} == set(spps_mp.__all__)


def test_every_public_name_has_an_example_with_its_own_imports():
    def has_example(public):
        examples = doctest.DocTestParser().get_examples(public.__doc__ or "")
        return any(each.want for each in examples) and any("from spps_mp" in each.source for each in examples)

    assert [public.__name__ for public in PUBLIC if not has_example(public)] == []


def annotations_of_results(public):
    """Of what a function returns, or of a class's public fields and of what its methods and properties return."""
    if not inspect.isclass(public):
        yield public.__name__, typing.get_type_hints(public)["return"]
        return
    for name, annotation in typing.get_type_hints(public).items():
        if not name.startswith("_"):
            yield f"{public.__name__}.{name}", annotation
    for name, member in inspect.getmembers(public):
        function = member.func if isinstance(member, cached_property) else getattr(member, "fget", member)
        if is_ours(function) and inspect.isroutine(function) and (name[0] != "_" or name.endswith("__")):
            yield f"{public.__name__}.{name}", typing.get_type_hints(function).get("return")


def is_ours(thing):
    return (getattr(thing, "__module__", None) or "").startswith("spps_mp")


def classes_in(annotation):
    outer = typing.get_origin(annotation) or annotation
    inner = annotation if isinstance(annotation, list) else typing.get_args(annotation)
    return [outer] * inspect.isclass(outer) + [each for argument in inner for each in classes_in(argument)]


def test_every_type_that_is_returned_is_exported():
    returned = [
        (source, kind)
        for public in PUBLIC
        for source, annotation in annotations_of_results(public)
        for kind in filter(is_ours, classes_in(annotation))
    ]
    assert {("bands", spps_mp.Bands), ("Bands.bands", spps_mp.Band), ("Band.lower", spps_mp.Eigenvalue)} <= {*returned}
    assert [(source, kind) for source, kind in returned if kind not in PUBLIC and source not in INTERNAL] == []


USERS_SCRIPT = """
import spps_mp
from spps_mp import Problem, approximate_eigenvalues, eigenfunction, eigenvalues, formal_powers, plot, sweep
from spps_mp import eigenvalus  # attr-defined

problem = Problem(q="x", interval=(0, 1))
index: int | None = eigenvalues(problem, 2, digits=10, timeout=5)[0].index
eigenvalues(problem, digts=10)  # call-arg
eigenvalues(problem)[0].indx  # attr-defined
spps_mp.bound_stats(problem)  # attr-defined
eigenfunction(problem, 0, "left")
eigenfunction(problem, 0, "lft")  # arg-type
approximate_eigenvalues(problem, method="mpmath")
approximate_eigenvalues(problem, method="mpmth")  # arg-type
formal_powers(problem, 3, method="exakt")  # arg-type
spps_mp.plot.sweep(sweep(problem, "l", [0]), part="imag")
plot.sweep(sweep(problem, "l", [0]), part="img")  # arg-type
"""
# What these hold has no bearing on the script, and reading them would take most of the time.
UNREAD = "numpy matplotlib rich flint spps_mp.balls spps_mp.proof spps_mp.search spps_mp.powers.numeric"


def test_a_type_checker_finds_misspellings(tmp_path):
    (tmp_path / "script.py").write_text(USERS_SCRIPT, "utf-8")
    unread = ",".join(f"{package}.*" for package in UNREAD.split())
    settings = f"[mypy]\nmypy_path = {PACKAGE.parent}\nfollow_imports = silent\ncache_dir = {os.devnull}\n"
    settings += f"[mypy-{unread}]\nfollow_imports = skip\nfollow_imports_for_stubs = True\n"
    (tmp_path / "mypy.ini").write_text(settings, "utf-8")
    run = subprocess.run([sys.executable, "-m", "mypy", "script.py"], cwd=tmp_path, capture_output=True, text=True)
    lines = enumerate(USERS_SCRIPT.splitlines(), 1)
    expected = [(str(number), line.partition("# ")[2]) for number, line in lines if "# " in line]
    assert re.findall(r"script.py:(\d+): error: .*\[([\w-]+)\]", run.stdout) == expected, run.stdout + run.stderr
