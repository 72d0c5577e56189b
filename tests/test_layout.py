"""Imports run one way, and only the public names are exported."""

import ast
import graphlib
import re
from pathlib import Path

import spps_mp

PACKAGE = Path(spps_mp.__file__).parent
LAYERS = ["_version", "errors", "stopping", "textfile", "progress", "balls", "problem", "results", "proof", "search"]
LAYERS += ["arguments", "parallel"]
LAYERS += ["spectrum", "powers", "rouche", "eigenfunctions", "checking", "sweeps", "band_structure"]
LAYERS += ["referee", "verifying", "plot", "cli", "__main__"]


def imports_by_module():
    paths = {
        ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__"): path
        for path in PACKAGE.rglob("*.py")
    }
    del paths["__init__"]
    graph = {}
    for module, path in paths.items():
        graph[module] = set()
        source = re.sub(r"if TYPE_CHECKING:\n(    .*\n)+", "", path.read_text("utf-8"))  # these never run
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("spps_mp"):
                for alias in node.names:
                    full = f"{node.module}.{alias.name}".removeprefix("spps_mp.")
                    graph[module].add(full if full in paths else full.rpartition(".")[0])
        graph[module].discard("")
    return graph


def test_imports_run_one_way():
    graph = imports_by_module()
    for module, imported in graph.items():
        for other in imported:
            assert LAYERS.index(other.split(".")[0]) <= LAYERS.index(module.split(".")[0]), f"{module} imports {other}"
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(graph)


def test_the_kernel_imports_no_guesser():
    for module, imported in imports_by_module().items():
        if module.startswith("proof"):
            assert {other.split(".")[0] for other in imported} <= {"errors", "balls", "problem", "results", "proof"}
        if module.startswith("proof") and not module.startswith("proof.eigenfunctions"):
            assert not any(other.startswith("proof.eigenfunctions") for other in imported)


def test_nothing_in_the_kernel_is_a_float_and_only_it_seals_facts():
    for path in PACKAGE.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        words = {getattr(node, key, None) for node in nodes for key in ("id", "attr", "name", "module")}
        if "proof" in path.relative_to(PACKAGE).parts:
            assert not words & {"float", "complex", "math", "cmath", "numpy", "mpmath", "evalf", "log2_size", "id"}, (
                path
            )
            assert not any(isinstance(getattr(node, "value", None), float | complex) for node in nodes), path
        else:
            assert "SEAL" not in words, path


def test_the_public_names_are_those_of_the_manual():
    table = (Path(__file__).parent.parent / "docs" / "api.md").read_text("utf-8").partition("## Eigenvalues")[0]
    documented = set(re.findall(r"`(\w+)`", table)) - {"spps_mp", "plot"}
    assert documented == set(spps_mp.__all__)
    assert all(callable(getattr(spps_mp, name)) for name in documented)
