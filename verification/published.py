"""Eigenvalues from outside this project: published tables, closed forms, and SciPy's Mathieu values."""

from typing import Any, NamedTuple

import mpmath
from scipy.special import mathieu_b

from spps_mp import Problem

_LINE, _HALF_LINE = ("-oo", "oo"), (0, "oo")


class Case(NamedTuple):
    """`values` maps indices to decimals, each taken to be right to one unit of its last digit."""

    label: str
    problem: Problem
    source: str
    values: dict[int, str]
    disputed_on: tuple[float, float] | None = None
    """Some published values are off. Then pyslise decides, on this interval."""


def _pryce(
    number: int, label: str, problem: Problem, values: dict[int, str], disputed_on: tuple[float, float] | None = None
) -> Case:
    """From the comments in J. D. Pryce's test set SLTSTPAK, ACM TOMS algorithm 789."""
    return Case(label, problem, f"Pryce {number}", values, disputed_on)


def _paine() -> dict[int, str]:
    """The solutions are √t times Bessel functions of order √5/2 at √λ·t, for t = x + 1/10."""
    mp = mpmath.MPContext()
    mp.dps = 60
    order, start = mp.sqrt(5) / 2, mp.mpf(1) / 10

    def phi(k: Any) -> Any:
        a, b = k * start, k * (start + mp.pi)
        return mp.besselj(order, a) * mp.bessely(order, b) - mp.besselj(order, b) * mp.bessely(order, a)

    return {n: mp.nstr(mp.findroot(phi, (n + 1, n + 1.5), solver="anderson") ** 2, 50) for n in (0, 1, 19)}


def cases() -> list[Case]:
    named = Problem.named
    weight = "1 + x/2 + sin(2*x)/4"
    return [
        Case("mathieu", named("mathieu"), "SciPy", {n: f"{mathieu_b(n + 1, 1):.11e}" for n in (0, 1, 9, 19)}),
        Case("paine", named("paine"), "closed form", _paine()),
        _pryce(7, "coffey-evans", named("coffey-evans"), {3: "151.46322365766"}),
        _pryce(7, "coffey-evans, β = 30", named("coffey-evans", beta=30), {3: "231.66492931296"}),
        _pryce(7, "coffey-evans, β = 50", named("coffey-evans", beta=50), {3: "391.808191489"}),
        _pryce(41, "woods-saxon", named("woods-saxon"), {0: "-49.457788728", 10: "-18.094688282"}),
        _pryce(
            41,
            "woods-saxon, l = 2 (listed as l = 1)",
            named("woods-saxon").replace(l=2),
            {0: "-48.349481052", 10: "-13.522303353"},
        ),
        Case("morse", named("morse"), "closed form", {n: f"{-((2.5 - n) ** 2):.48f}" for n in range(3)}),
        Case(
            "hydrogen-half-line",
            named("hydrogen-half-line"),
            "closed form",
            {n: f"{-1 / (n + 1) ** 2:.48f}" for n in (0, 1, 3, 7, 15)},
        ),
        # In Hartree units, which r0 = 2 gives.
        Case(
            "yukawa, r0 = 2",
            named("yukawa").replace(r0=2),
            "del Valle (2018), at second hand",
            {0: "-0.407058030613403", 1: "-0.04992827133191"},
        ),
        Case(
            "quartic",
            named("quartic"),
            "Hioe and Montroll, at second hand",
            {0: "1.0603620904841829", 1: "3.7996730298013941", 2: "7.4556979379867383", 3: "11.644745511378162"},
        ),
        _pryce(37, "quartic, k = 1", named("quartic", k=1), {0: "1.3923516415", 9: "46.965069501"}, (-7, 7)),
        _pryce(
            38, "quartic, k = -25", named("quartic", k=-25), {0: "-149.2194561", 1: "-149.2194561", 40: "75.69072485"}
        ),
        _pryce(
            5,
            "Mathieu on (0, 40)",
            Problem(q="5*cos(x)", interval=(0, 40)),
            {0: "-3.484229", 5: "-3.484187", 6: "-0.599543", 11: "-0.595603", 12: "1.932915", 17: "1.995459"},
            (0, 40),
        ),
        _pryce(
            6,
            "Gelfand-Levitan, u(0) + u'(0) = 0 (listed with a minus)",
            Problem(q=f"2*(({weight})*sin(2*x) + cos(x)^4)/({weight})^2", interval=(0, 100), left=(1, 1)),
            {0: "0.00024681157", 99: "9.77082852816"},
            (0, 100),
        ),
        _pryce(
            23,
            "hypergeometric",
            Problem(q="(241 - 242*cosh(x))/(4*sinh(x)^2)", interval=_HALF_LINE),
            {k: f"{-((5 - k) ** 2):.48f}" for k in range(5)},
        ),
        _pryce(27, "Airy", Problem(q="x", interval=_HALF_LINE), {0: "2.3381074104", 9: "12.828776753"}),
        _pryce(
            33,
            "Raman scattering",
            Problem(q="x^4 + x^3/2 - 7*x^2", r0="1/2", interval=_LINE),
            {0: "-24.5175977072", 5: "8.10470769427"},
        ),
        _pryce(
            36,
            "Morse-Secrest",
            Problem(l=1, q="2000*(exp(-3.4*(x - 1.3)) - 2*exp(-1.7*(x - 1.3)))", interval=_HALF_LINE),
            {0: "-1923.529653", 13: "-473.29709743", 25: "-1.7670126867"},
            (0.1, 15),
        ),
        _pryce(
            40,
            "Wicke-Harris",
            Problem(q="1250*exp(-83.363*(x - 2.47826)^2) + 3906.25*(1 - exp(2.3237 - x))^2", interval=_HALF_LINE),
            {0: "163.2238021", 9: "1277.536963"},
            (1, 5),
        ),
    ]
