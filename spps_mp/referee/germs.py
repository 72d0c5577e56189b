"""Formulas next to an end, for all s in (0, reach]: short sums of terms c(s) exp(-g/s) s^k with c(s) in a ball.

A term is filed under its order (g, k), so that a later order vanishes faster. Coefficients that are polynomials in pi
over the rationals stay exact, and so can cancel.
"""

from collections.abc import Iterable
from functools import reduce
from itertools import groupby
from operator import add, itemgetter
from typing import Any

from flint import arb, arb_series, ctx, fmpq, fmpq_poly

from .formulas import Formula, NotCovered
from .series import coefficients

Order = tuple[fmpq, fmpq]
CONSTANT: Order = (fmpq(0), fmpq(0))
_TERMS, _DEGREE = 5, 3


def order(k: Any) -> Order:
    return fmpq(0), fmpq(k)


def ball(c: Any) -> arb:
    if isinstance(c, fmpq_poly):
        return sum((arb(a) * arb.pi() ** n for n, a in enumerate(c.coeffs())), arb(0))
    return arb(c)


def _tidy(c: Any) -> Any:
    if not isinstance(c, arb):
        c = fmpq_poly(c)
        return c if c.degree() < 9 and c.numer().height_bits() + c.denom().bit_length() < 20_000 else ball(c)
    if not c.is_finite():
        raise NotCovered("a coefficient is not proved real and finite near an end")
    mantissa, exponent = c.mid().man_exp()
    return fmpq_poly([mantissa * fmpq(2) ** int(exponent)]) if c.is_exact() and abs(exponent) < 64 else c


def _alike(a: Any, b: Any) -> tuple[Any, Any]:
    return (a, b) if type(a) is type(b) else (ball(a), ball(b))


def _rational(c: Any) -> fmpq | None:
    return c[0] if isinstance(c, fmpq_poly) and c.degree() < 1 else None


class ShortGerm:
    def __init__(self, terms: Iterable[tuple[Order, Any]], reach: arb) -> None:
        alike = groupby(sorted(terms, key=itemgetter(0)), itemgetter(0))
        merged = ((key, reduce(lambda a, b: add(*_alike(a, b)), (_tidy(c) for _, c in same))) for key, same in alike)
        self.reach, self.terms = reach, [(key, c) for key, c in merged if not c.is_zero()]
        if len(self.terms) > _TERMS:
            kept, rest = self.terms[: _TERMS - 1], self.terms[_TERMS - 1 :]
            self.terms = [*kept, (rest[0][0], self._fold(rest, rest[0][0]))]

    def term(self, c: Any, key: Order = CONSTANT) -> "ShortGerm":
        return ShortGerm([(key, c)], self.reach)

    def __add__(self, other: "ShortGerm") -> "ShortGerm":
        return ShortGerm(self.terms + other.terms, self.reach)

    def __sub__(self, other: "ShortGerm") -> "ShortGerm":
        return ShortGerm(self.terms + [(key, -c) for key, c in other.terms], self.reach)

    def __mul__(self, other: "ShortGerm") -> "ShortGerm":
        pairs = (((g + h, k + n), _alike(a, b)) for (g, k), a in self.terms for (h, n), b in other.terms)
        return ShortGerm(((key, a * b) for key, (a, b) in pairs), self.reach)

    @property
    def lead(self) -> Order:
        return self.terms[0][0] if self.terms else CONSTANT

    def at(self, key: Order) -> Any:
        return next((c for each, c in self.terms if each == key), fmpq_poly())

    def without(self, key: Order) -> "ShortGerm":
        return ShortGerm((term for term in self.terms if term[0] != key), self.reach)

    def over(self, key: Order) -> arb:
        """The range of the germ divided by exp(-g/s) s^k."""
        return self._fold(self.terms, key)

    def _fold(self, terms: list[tuple[Order, Any]], key: Order) -> arb:
        total = arb(0)
        for (g, k), c in terms:
            g, k = g - key[0], k - key[1]
            if g < 0 or not g / self.reach + k >= 0:  # else exp(-g/s) s^k increases up to the reach
                raise NotCovered("a coefficient is not proved bounded near an end")
            largest = (k * self.reach.log() - g / self.reach).exp()
            total += ball(c) * (1 if (g, k) == CONSTANT else largest.union(arb(0)))
        return total

    def is_positive(self) -> bool:
        return self.over(self.lead) > 0

    def is_nonnegative(self) -> bool:
        return self.over(self.lead) >= 0

    def integral_bound(self) -> arb:
        """At least the integral of the modulus from 0 to the reach."""
        key = min(self.lead, CONSTANT)
        if key <= order(-1):
            raise NotCovered("a condition at an end where the coefficients are not integrable")
        return self.over(key).abs_upper() * self.reach ** arb(key[1] + 1) / (key[1] + 1)

    def _compose(self, function: Any) -> "ShortGerm":
        """Taylor's theorem about the constant term, for a function of series that is not finite where not smooth."""
        center, small = ball(self.at(CONSTANT)), self.without(CONSTANT)
        ctx.cap = _DEGREE + 1
        between = center + small.over(CONSTANT)  # each term's range includes 0
        remainder = coefficients(function(arb_series([between, 1])), _DEGREE + 1)[_DEGREE]
        total = self.term(remainder)
        for c in reversed(coefficients(function(arb_series([center, 1])), _DEGREE)):
            total = total * small + self.term(c)
        return total

    def _relative(self) -> "ShortGerm":
        """The germ divided by its first term, which is proved to have its sign."""
        if self.over(self.lead).contains(0):
            raise NotCovered("a divisor, root or logarithm may vanish near an end")
        (g, k), c = self.terms[0]
        return self.term(1) + self.without(self.lead) * self.term(1 / (_rational(c) or ball(c)), (-g, -k))

    def power(self, e: fmpq) -> "ShortGerm":
        if e.q == 1 and e >= 0:
            half = self.power(fmpq(e.p // 2)) if e > 1 else self.term(1)
            return half * half * self if e.p % 2 else half * half
        rest = self._relative()._compose(lambda f: (f.log() * arb(e)).exp())
        (g, k), c = self.terms[0]
        factor = (_rational(c) or ball(c)) ** int(e.p) if e.q == 1 else (ball(c).log() * e).exp()
        return rest * self.term(factor, (g * e, k * e))

    def log(self) -> "ShortGerm":
        rest = self._relative()._compose(arb_series.log)
        (g, k), c = self.terms[0]
        log_s = arb(-3).union((self.reach.log() * self.reach.root(8)).max(arb(0)))  # times s^(-1/8), as 8/e < 3
        return rest + ShortGerm(
            [(CONSTANT, ball(c).log()), (order(-1), -g), (order(fmpq(-1, 8)), k * log_s)], self.reach
        )

    def exp(self) -> "ShortGerm":
        rate, rest = _rational(self.at(order(-1))), self.without(order(-1))
        if rate is not None and rest.lead >= CONSTANT:
            return rest._compose(arb_series.exp) * self.term(1, (-rate, fmpq(0)))
        k = self.lead[1]  # negative, if the next line passes
        exponent = self.over(order(k)).upper() * self.reach ** arb(k)
        if not exponent * k > 4:  # else the exponential over s^4 increases up to the reach
            raise NotCovered("an exponential that is not proved to decay near an end")
        return self.term((exponent.exp() / self.reach**4).union(arb(0)), order(4))

    def sin(self, quarter_turns: int) -> "ShortGerm":
        c, small = self.at(CONSTANT), self.without(CONSTANT)
        if isinstance(c, fmpq_poly) and c == fmpq_poly([0, c[1]]):
            sine, cosine = arb.sin_cos_pi_fmpq(c[1] + fmpq(quarter_turns, 2))
        else:
            sine, cosine = (ball(c) + quarter_turns * arb.pi() / 2).sin_cos()
        return self.term(sine) * small._compose(arb_series.cos) + self.term(cosine) * small._compose(arb_series.sin)

    def atan(self) -> "ShortGerm":
        if self.lead >= CONSTANT:
            return self._compose(arb_series.atan)
        inverse = self.power(fmpq(-1))
        return self.term(fmpq_poly([0, fmpq(1 if self.is_positive() else -1, 2)])) - inverse._compose(arb_series.atan)


def germ(tree: Formula, x: ShortGerm) -> ShortGerm:
    """The formula at x. Raises NotCovered unless it is real and of this form, and has a limit if the end is finite."""
    op = tree.op
    if op == "x":
        return x
    if op in ("number", "pi"):
        return x.term(fmpq_poly([0, 1] if op == "pi" else [tree.value]))
    f = germ(tree.args[0], x)
    if op in ("add", "mul"):
        g = germ(tree.args[1], x)
        return f + g if op == "add" else f * g
    if op == "if":
        if f.over(f.lead).contains(0):
            raise NotCovered("a coefficient may switch near an end")
        return germ(tree.args[1 if f.is_positive() else 2], x)
    if op in ("sin", "cos", "floor"):
        return _oscillating(op, f, x)
    return f.power(tree.value) if op == "power" else getattr(f, op)()


def _oscillating(op: str, f: ShortGerm, x: ShortGerm) -> ShortGerm:
    """sin, cos or floor of f, which may be unbounded only where x is."""
    if f.lead < CONSTANT and x.lead >= CONSTANT:
        raise NotCovered("a coefficient oscillates at a finite end")
    if op == "floor":
        return f - x.term(arb(0).union(arb(1)))
    return x.term(arb(0, 1)) if f.lead < CONSTANT else f.sin(int(op == "cos"))


def constant(tree: Formula) -> ShortGerm:
    return germ(tree, ShortGerm([], arb(1)))
