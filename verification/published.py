"""Eigenvalues from outside this project: published tables and SciPy's Mathieu values."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy.special import mathieu_b

from spps_mp import Problem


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


def _single(decimal: str) -> str:
    """The nearest number in single precision, exactly."""
    return f"({Fraction(float(np.float32(decimal)))})"


def cases() -> list[Case]:
    named = Problem.named
    decay = f"exp(-{_single('1.7')}*(x - {_single('1.3')}))"
    morse = {0: "-1923.529653", 13: "-473.29709743", 25: "-1.7670126867"}
    bump, wall = f"exp(-{_single('83.363')}*(x - {_single('2.47826')})^2)", f"exp({_single('2.3237')} - x)"
    wicke = {0: "163.2238021", 9: "1277.536963"}
    return [
        Case("mathieu", named("mathieu"), "SciPy", {n: f"{mathieu_b(n + 1, 1):.11e}" for n in (0, 1, 9, 19)}),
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
            named("pryce-6"),
            {0: "0.00024681157", 99: "9.77082852816"},
            (0, 100),
        ),
        _pryce(27, "Airy", named("pryce-27"), {0: "2.3381074104", 9: "12.828776753"}),
        _pryce(33, "Raman scattering", named("pryce-33"), {0: "-24.5175977072", 5: "8.10470769427"}),
        _pryce(36, "Morse-Secrest", named("pryce-36"), morse, (0.1, 15)),
        _pryce(
            36,
            "the same in single precision",
            named("pryce-36").replace(q=f"2/x^2 + 2000*({decay}^2 - 2*{decay})"),
            morse,
        ),
        _pryce(40, "Wicke-Harris", named("pryce-40"), wicke, (1, 5)),
        _pryce(
            40,
            "the same in single precision",
            named("pryce-40").replace(q=f"1250*{bump} + 3906.25*(1 - {wall})^2"),
            wicke,
        ),
    ]
