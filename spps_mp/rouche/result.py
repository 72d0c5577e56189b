"""What `rouche_radius` returns."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import sympy as sp
from flint import acb, arb

from spps_mp.problem import Problem
from spps_mp.problem.display import as_latex
from spps_mp.results import Eigenvalue
from spps_mp.results.balls import HoldsBalls
from spps_mp.results.decimals import Interval, ball_decimals, complex_text, lower_decimal, upper_decimal
from spps_mp.results.saved import FORMAT
from spps_mp.results.tables import Table, Tabular


@dataclass(frozen=True, eq=False)
class RoucheRoot(HoldsBalls):
    """A root of Φ_N. One inside the circle is paired with an eigenvalue; one outside may be spurious.

    Attributes:
        ball: Holds the root; an arb if that is proved real.
        multiplicity: The number of roots in the ball.
        inside: Whether it lies within the Rouché radius.
        eigenvalue: The eigenvalue that it is paired with, closest pairs first; None outside.

    Examples:
        >>> from spps_mp import Problem, rouche_radius
        >>> root = rouche_radius(Problem(interval=(0, "pi")), 4).roots[0]
        >>> root.inside, round(complex(root).real, 2), f"{root.eigenvalue:.2f}"
        (True, 1.0, '1.00')
    """

    ball: arb | acb
    multiplicity: int
    inside: bool
    eigenvalue: Eigenvalue | None

    def __complex__(self) -> complex:
        return complex(self.ball)


@dataclass(frozen=True, eq=False, repr=False)
class RoucheDisk(HoldsBalls, Tabular):
    """On |λ - center| = radius, |Φ_N| ≥ minimum > error ≥ |Φ - Φ_N|; so both have `count` zeros inside.

    Examples:
        >>> from spps_mp import Problem, rouche_radius
        >>> disk = rouche_radius(Problem(interval=(0, "pi")), 4)
        >>> len(disk.inside), len(disk.outside), disk.minimum > disk.error
        (1, 3, True)
    """

    problem: Problem
    degree: int
    center: sp.Expr
    radius: Decimal
    count: int
    minimum: arb
    error: arb
    roots: tuple[RoucheRoot, ...]
    """Nearest to the centre first."""
    a_priori_radius: Decimal | None
    """What the same test gives with the paper's a priori estimate for the error; None where that does not apply."""
    digits: int

    @property
    def inside(self) -> tuple[RoucheRoot, ...]:
        """The roots within the radius."""
        return tuple(root for root in self.roots if root.inside)

    @property
    def outside(self) -> tuple[RoucheRoot, ...]:
        """The other roots, which may be spurious."""
        return tuple(root for root in self.roots if not root.inside)

    def _bounds(self) -> tuple[str, str]:
        """Decimals on the safe side of `minimum` and of `error`."""
        least, most = Interval.of(self.minimum), Interval.of(self.error)
        return lower_decimal(least.middle - least.radius, 7), upper_decimal(most.middle + most.radius, 7)

    def to_dict(self) -> dict[str, Any]:
        """What `to_json` writes. Numbers are decimal strings, and the two bounds are rounded to their safe sides."""
        minimum, error = self._bounds()
        return {
            "format": FORMAT,
            "problem": self.problem.to_dict(),
            "degree": self.degree,
            "center": str(self.center),
            "radius": f"{self.radius:f}",
            "count": self.count,
            "minimum": minimum,
            "error": error,
            "a_priori_radius": None if self.a_priori_radius is None else f"{self.a_priori_radius:f}",
            "roots": [
                {
                    **ball_decimals(root.ball, self.digits + 3)._asdict(),
                    "multiplicity": root.multiplicity,
                    "inside": root.inside,
                    "eigenvalue": root.eigenvalue.to_dict() if root.eigenvalue else None,
                }
                for root in self.roots
            ],
        }

    def table(self) -> Table:
        def text(root: RoucheRoot) -> str:
            re, im, _ = ball_decimals(root.ball, self.digits)
            return re if isinstance(root.ball, arb) else complex_text(re, im)

        rows = [
            [text(root), "inside" if root.inside else "outside", str(root.eigenvalue or "")]
            for root in self.roots
            for _ in range(root.multiplicity)
        ]
        name, (minimum, error) = f"Phi_{self.degree}", self._bounds()
        a_priori = "does not apply" if self.a_priori_radius is None else f"gives the radius {self.a_priori_radius:f}"
        footer = (
            f"Proved: Phi and {name} both have {self.count} zeros within {self.radius:f} of {self.center}.\n"
            f"On that circle |{name}| >= {minimum} and |Phi - {name}| <= {error}.\n"
            f"The a priori estimate of the SPPS paper {a_priori}."
        )
        return Table(
            [f"root of {name}", "place", "eigenvalue"], rows, str(self.problem), footer, as_latex(self.problem)
        )
