"""What `formal_powers` returns, whichever way the integrals were done."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import sympy as sp

from spps_mp.arguments import whole_number
from spps_mp.errors import ProblemError
from spps_mp.powers.arguments import PowersMethod
from spps_mp.powers.equation import PaperForm
from spps_mp.problem import Problem


@dataclass(frozen=True)
class Recipe:
    """The checked arguments of `formal_powers`. None means the default."""

    problem: Problem
    n: int
    method: PowersMethod
    shift: sp.Expr
    u0: Any = None
    order: int | None = None
    digits: int | None = None
    points: int | None = None


class FormalPowers(ABC):
    """The formal powers number 0 to `n` of a problem about the point `shift`, and the series in λ that they give.

    With the exact method the results are sympy expressions, and `x` and `lam` may be symbols or left out. A truncated
    one prints with its remainder, but computes as the sum of its terms. `problem.in_symbols` puts your own symbols
    into it. With the other methods the results are numbers, or arrays if `x` or `lam` is one.

    A number warns if its estimated error is large: from a series in x or in λ that ends too soon, from the quadrature,
    or from cancellation. An `x` outside [0, b], or a `k` past what was computed, raises ProblemError.

    Attributes:
        degree: The paper's N, which is n // 2.
        order: For the exact method, the powers of x kept from the first term of each series on; None if they all end.
        points: For the quadrature methods, the number of nodes.
        error_estimate: For those, a guess of the error of each formal power relative to its largest value.

    Examples:
        >>> from spps_mp import Problem, formal_powers
        >>> powers = formal_powers(Problem(q=1, interval=(0, 1)), 4, order=4)
        >>> powers.u0()
        x*(x**2/6 + 1) + O(x**5)
        >>> powers.u0().expand()
        x**3/6 + x
    """

    order: int | None = None
    points: int | None = None
    error_estimate: float | None = None
    _is_frozen = False

    def __init__(self, recipe: Recipe, equation: PaperForm) -> None:
        self._recipe, self._equation = recipe, equation
        self.problem, self.n, self.method, self.shift = recipe.problem, recipe.n, recipe.method, recipe.shift
        self.degree = recipe.n // 2

    def u0(self, x: Any = None) -> Any:
        """The particular solution u0 ~ x^(l+1) of the equation at λ = shift."""
        return self._u0(x)

    def X(self, k: int, x: Any = None) -> Any:
        """The formal power X̃^(k). Under a shift this is Z̃^(k), and `Z` is another name for it.

        Examples:
            >>> from spps_mp import Problem, formal_powers
            >>> formal_powers(Problem(interval=(0, 1)), 4).X(2)
            -x**2/6
        """
        return self._formal_power(whole_number(k, "the number of a formal power", 0, self.n), x)

    Z = X

    def Y(self, k: int, x: Any = None) -> Any:
        """The integral Ỹ^(k), so that u0 = x^(l+1) Σ Ỹ^(2k). Under a shift it is that of the shifted equation.

        Examples:
            >>> from spps_mp import Problem, formal_powers
            >>> formal_powers(Problem(q=1, interval=(0, 1)), 4).Y(3)
            x**5/30
        """
        return self._y(whole_number(k, "the number of a formal power", 0, self.n), x)

    def coefficient(self, k: int, x: Any = None) -> Any:
        """u0·X̃^(2k), the coefficient of (λ - shift)^k in the solution."""
        return self._coefficient(whole_number(k, "k", 0, self.degree), x)

    def solution(self, x: Any = None, lam: Any = None) -> Any:
        """u_N(x, λ), the series of the solution u ~ x^(l+1) up to (λ - shift)^degree.

        Examples:
            >>> from spps_mp import Problem, formal_powers
            >>> formal_powers(Problem(interval=(0, 1)), 4).solution()
            x*(lambda**2*x**4/120 - lambda*x**2/6 + 1)
        """
        return self._series(x, lam, derivative=False)

    def derivative(self, x: Any = None, lam: Any = None) -> Any:
        """The derivative of `solution` with respect to x."""
        return self._series(x, lam, derivative=True)

    def characteristic(self, lam: Any = None) -> Any:
        """Φ_N(λ) = β u_N(b, λ) + γ u_N'(b, λ).

        Examples:
            >>> from spps_mp import Problem, formal_powers
            >>> formal_powers(Problem(interval=(0, 1)), 4).characteristic()
            lambda**2/120 - lambda/6 + 1
        """
        return self._characteristic(lam)

    @property
    @abstractmethod
    def characteristic_coefficients(self) -> tuple[Any, ...]:
        """The coefficients of Φ_N in rising powers of λ - shift."""

    def transmutation_image(self, k: int, x: Any = None) -> Any:
        """T[x^(2k+l+1)], for the operator with A T = T B, where B = -d²/dx² + l(l+1)/x² and A = B + q.

        It does not depend on the shift, and u0 may have zeros. Raises ProblemError unless r0 = 1 and r1 = 0.

        Examples:
            >>> from spps_mp import Problem, formal_powers
            >>> formal_powers(Problem(q=1, interval=(0, 1)), 2, order=4).transmutation_image(1)
            x*(x**4/10 + x**2) + O(x**7)
        """
        k = whole_number(k, "k", 0, self.degree)
        if self._equation.r0 != 1 or self._equation.r1 != 0:
            raise ProblemError("the transmutation images need r0 = 1 and r1 = 0; use problem.replace(r0=1, r1=0)")
        return self._image(k, x)

    @abstractmethod
    def _u0(self, x: Any) -> Any: ...
    @abstractmethod
    def _formal_power(self, k: int, x: Any) -> Any: ...
    @abstractmethod
    def _y(self, k: int, x: Any) -> Any: ...
    @abstractmethod
    def _coefficient(self, k: int, x: Any) -> Any: ...
    @abstractmethod
    def _series(self, x: Any, lam: Any, derivative: bool) -> Any: ...
    @abstractmethod
    def _characteristic(self, lam: Any) -> Any: ...
    @abstractmethod
    def _image(self, k: int, x: Any) -> Any: ...
    @abstractmethod
    def _accuracy(self) -> str: ...

    def _check_inside(self, x: float) -> None:
        if not 0 <= x <= float(self._equation.end) * (1 + 1e-15):
            raise ProblemError(f"x = {x:g} is outside the interval [0, {self._equation.end}]")

    def _wrong_u0(self, cause: str) -> ProblemError:
        return ProblemError(
            f"the u0 given is not the solution ~ x^(l+1) of the equation at λ = {self.shift}: {cause}; "
            "correct it or its scale, or leave it out to have it computed"
        )

    def _freeze(self) -> None:
        self._is_frozen = True

    def __setattr__(self, name: str, value: Any) -> None:
        if self._is_frozen:
            raise AttributeError("formal powers are immutable")
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        raise AttributeError("formal powers are immutable")

    def __reduce__(self) -> tuple[Any, ...]:
        # FLINT's numbers and series do not pickle, so the copy computes them again.
        return type(self), (self._recipe, self._equation)

    def __repr__(self) -> str:
        summary = f"Formal powers 0 to {self.n} at the shift {self.shift}, method {self.method}: {self._accuracy()}"
        return f"{self.problem}\n{summary}"
