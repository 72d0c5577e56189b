"""Named problems and where they come from."""

import re
import tomllib
from copy import deepcopy
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

from spps_mp.errors import ProblemError
from spps_mp.problem.messages import quoted, suggestion


class Entry(NamedTuple):
    """A problem of the catalog; `fields` are keyword arguments of `Problem`."""

    description: str
    source: str
    fields: dict[str, Any]
    unstated: str | None = None
    """A published condition that is not among the fields, because it cannot be stated."""


_PAPER = "Castillo-Pérez, Kravchenko and Torba, Spectral parameter power series for perturbed Bessel equations"
_PRYCE = "Pryce, SLTSTPAK (ACM TOMS algorithm 789)"
TEST_SETS = {"pryce": _PRYCE, "sleign2": "Bailey, Everitt and Zettl, SLEIGN2 (ACM TOMS algorithm 810)"}

CATALOG = {
    "bessel": Entry("Bessel equation of order 3/4", f"{_PAPER}, Example 7.1", {"l": "1/4", "interval": ["0", "1"]}),
    "boyd": Entry("Boyd equation", f"{_PAPER}, Example 7.2", {"q": "-1/x", "interval": ["0", "1"]}),
    "oscillator": Entry(
        "Radial harmonic oscillator in a box",
        f"{_PAPER}, Example 7.3",
        {"l": "3/2", "q": "x**2", "interval": ["0", "pi"]},
    ),
    "hydrogen": Entry(
        "Repulsive Coulomb potential in a box",
        f"{_PAPER}, Example 7.4",
        {"l": "2", "q": "1/x", "interval": ["0", "pi"]},
    ),
    "hydrogen-critical": Entry(
        "Repulsive Coulomb potential at the critical l = -1/2",
        f"{_PAPER}, Example 7.5",
        {"l": "-1/2", "q": "1/x", "interval": ["0", "pi"]},
    ),
    "sine": Entry(
        "Sine potential, without a closed form",
        f"{_PAPER}, Example 7.6",
        {"l": "1", "q": "sin(x)", "interval": ["0", "pi"]},
    ),
    "drift": Entry(
        "The eigenvalue multiplies u', and the spectrum is complex",
        f"{_PAPER}, Example 7.7",
        {"l": "1/2", "r0": "0", "r1": "1", "interval": ["0", "1"], "right": "neumann"},
    ),
    "mathieu": Entry(
        "Mathieu equation; the eigenvalues are b_1(h), b_2(h), ...",
        f"{_PRYCE}, problem 2",
        {"q": "2*h*cos(2*x)", "interval": ["0", "pi"], "parameters": {"h": "1"}},
    ),
    "coffey-evans": Entry(
        "Coffey-Evans equation, with triplets of nearly equal eigenvalues",
        f"{_PRYCE}, problem 7",
        {"q": "-2*beta*cos(2*x) + beta**2*sin(2*x)**2", "interval": ["-pi/2", "pi/2"], "parameters": {"beta": "20"}},
    ),
    "paine": Entry(
        "Paine problem, with a pole just outside the interval",
        f"{_PRYCE}, problem 1",
        {"q": "1/(x + a)**2", "interval": ["0", "pi"], "parameters": {"a": "1/10"}},
    ),
    "woods-saxon": Entry(
        "Woods-Saxon potential with a surface term",
        f"{_PRYCE}, problem 41",
        {
            "q": "-V0*(1 - exp((x - R)/a)/(a*(1 + exp((x - R)/a))))/(1 + exp((x - R)/a))",
            "interval": ["0", "oo"],
            "parameters": {"V0": "50", "R": "7", "a": "3/5"},
        },
    ),
    "morse": Entry(
        "Morse potential on the whole line",
        f"{_PRYCE}, problem 35; closed form -(sqrt(D) - a (n + 1/2))^2 while the bracket is positive",
        {"q": "D*(exp(-2*a*x) - 2*exp(-a*x))", "interval": ["-oo", "oo"], "parameters": {"D": "9", "a": "1"}},
    ),
    "yukawa": Entry(
        "Yukawa (screened Coulomb) potential",
        "the textbook form, in Rydberg units",
        {"q": "-2*Z*exp(-mu*x)/x", "interval": ["0", "oo"], "parameters": {"Z": "1", "mu": "1/10"}},
    ),
    "hydrogen-half-line": Entry(
        "Hydrogen atom, in Rydberg units",
        f"{_PRYCE}, problems 29 and 30; closed form -Z^2/(n + l + 1)^2",
        {"q": "-2*Z/x", "interval": ["0", "oo"], "parameters": {"Z": "1"}},
    ),
    "quartic": Entry(
        "Quartic oscillator; k < 0 gives a double well",
        f"{_PRYCE}, problems 37 (k = 1) and 38 (k = -25)",
        {"q": "k*x**2 + g*x**4", "interval": ["-oo", "oo"], "parameters": {"k": "0", "g": "1"}},
    ),
}


@cache
def set_entries(name: str) -> dict[str, Entry]:
    """The problems of one of the TEST_SETS."""
    entries = {}
    for key, fields in tomllib.loads(files(__package__).joinpath("test_sets.toml").read_text("utf-8")).items():
        family, number = key.split("-")
        if family == name:
            title, unstated = fields.pop("title"), fields.pop("unstated", None)
            entries[key] = Entry(title, f"{TEST_SETS[name]}, problem {number}", fields, unstated)
    return entries


def _spelled(name: object) -> str:
    key = "-".join(str(name).lower().replace("_", " ").replace("–", " ").split())
    return re.sub(r"^pryce(?=[0-9])", "pryce-", key)


def _entries_like(key: str) -> dict[str, Entry]:
    family = key.partition("-")[0]
    return set_entries(family) if family in TEST_SETS else CATALOG


def catalog_name(name: object) -> str | None:
    """The catalog's spelling of a name such as Coffey_Evans, or None if it has no such problem."""
    key = _spelled(name)
    return key if key in _entries_like(key) else None


def catalog_entry(name: str) -> tuple[str, Entry]:
    """The catalog's spelling of a name, and its entry. Raises ProblemError if it has none that can be stated."""
    key = _spelled(name)
    entries = _entries_like(key)
    if key not in entries:
        first, *_, last = entries
        hint = suggestion(str(name), CATALOG) or f"; it has {', '.join(CATALOG)}"
        hint = hint if entries is CATALOG else f"; that test set has {first} to {last}"
        raise ProblemError(f"the catalog has no problem {quoted(name)}{hint}")
    if condition := entries[key].unstated:
        raise ProblemError(
            f"{key} ({entries[key].description}) is published with the non-Friedrichs condition {condition} at a "
            "singular end, which cannot be stated here; without it, it would be another problem"
        )
    return key, entries[key]


def catalog_fields(name: str) -> dict[str, Any]:
    """The keyword arguments of `Problem` for a name of the catalog."""
    key, entry = catalog_entry(name)
    return {"name": key, **deepcopy(entry.fields)}
