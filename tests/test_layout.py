"""Imports run one way, the kernel stays apart, and a name means one thing."""

import ast
import graphlib
from collections import Counter
from pathlib import Path

import pytest

import spps_mp

PACKAGE = Path(spps_mp.__file__).parent
LAYERS = ["_version", "errors", "stopping", "textfile", "progress", "balls", "problem", "results", "proof", "search"]
LAYERS += ["arguments", "parallel"]
LAYERS += ["spectrum", "powers", "rouche", "eigenfunctions", "checking", "sweeps", "band_structure"]
LAYERS += ["referee", "verifying", "plot", "cli", "__main__"]


@pytest.fixture(scope="module")
def modules():
    def name(path):
        return ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__")

    return {name(path): list(ast.walk(ast.parse(path.read_text("utf-8")))) for path in PACKAGE.rglob("*.py")}


@pytest.fixture(scope="module")
def graph(modules):
    graph = {module: set() for module in modules if module != "__init__"}
    for module in graph:
        for node in modules[module]:
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("spps_mp"):
                for alias in node.names:
                    full = f"{node.module}.{alias.name}".removeprefix("spps_mp.")
                    graph[module].add(full if full in modules else full.rpartition(".")[0])
        graph[module].discard("")
    return graph


def test_imports_run_one_way(graph):
    for module, imported in graph.items():
        for other in imported:
            assert LAYERS.index(other.split(".")[0]) <= LAYERS.index(module.split(".")[0]), f"{module} imports {other}"
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(graph)


def test_the_kernel_imports_no_guesser(graph):
    for module, imported in graph.items():
        if module.startswith("proof"):
            assert {other.split(".")[0] for other in imported} <= {"errors", "balls", "problem", "results", "proof"}
        if module.startswith("proof") and not module.startswith("proof.eigenfunctions"):
            assert not any(other.startswith("proof.eigenfunctions") for other in imported)


def test_nothing_in_the_kernel_is_a_float_and_only_it_seals_facts(modules):
    inexact = {"float", "complex", "math", "cmath", "numpy", "mpmath", "evalf", "log2_size", "id"}
    for module, nodes in modules.items():
        words = {getattr(node, key, None) for node in nodes for key in ("id", "attr", "name", "module")}
        if "proof" in module.split("."):
            assert not words & inexact, module
            assert not any(isinstance(getattr(node, "value", None), float | complex) for node in nodes), module
        else:
            assert "SEAL" not in words, module


def test_no_two_classes_share_a_name(modules):
    nodes = [node for module in modules.values() for node in module]
    counts = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert counts["Problem"] == 1 and [name for name, count in counts.items() if count > 1] == []
