"""Φ(λ) = β u(b) + γ u'(b), for all λ in a disk."""

from functools import cached_property, reduce
from itertools import accumulate
from operator import mul

from flint import acb, arb, ctx

from spps_mp.balls.exact import Ball, power_of_two, sign_of
from spps_mp.balls.precision import precision
from spps_mp.proof.disk import Disk, Model
from spps_mp.proof.legs import Matrix, apply, factors, multiply, product
from spps_mp.proof.route import Route

_SHARED_BY = 6  # polynomials, for the powers to be worth computing


class _Table:
    """Evaluates many polynomials at one point; the short ones together, as a matrix times the powers of the point."""

    def __init__(self, disk: Disk, polynomials: list[Model]) -> None:
        self.disk, self.polynomials = disk, polynomials
        lengths = sorted(polynomial.length() for polynomial in polynomials)
        self.width = lengths[-_SHARED_BY] if len(lengths) >= _SHARED_BY else 0
        self.shared = [k for k, polynomial in enumerate(polynomials) if 1 < polynomial.length() <= self.width]
        rows = [polynomials[k][power] for k in self.shared for power in range(self.width)]
        self.matrix = disk.matrix(len(self.shared), self.width, rows) if self.shared else None

    def at(self, mu: Ball) -> list[Ball]:
        found = {}
        if self.matrix is not None:
            powers = list(accumulate([mu] * (self.width - 1), mul, initial=arb(1)))
            found = dict(
                zip(self.shared, (self.matrix * self.disk.matrix(self.width, 1, powers)).entries(), strict=True)
            )
        return [found[k] if k in found else polynomial(mu) for k, polynomial in enumerate(self.polynomials)]


class Characteristic:
    """Φ as the product of a route's matrices. If the route is cut, there is one for each choice of its ends."""

    def __init__(self, route: Route) -> None:
        self.disk, self.bits = route.disk, route.bits
        self._factors = factors(route.legs)
        self._ends = [[tuple(map(self.disk.scalar, pair)) for pair in end] for end in route.ends]

    def _close(self, transfer: Matrix) -> list[Model]:
        values = []
        for start, (beta, gamma) in self._ends:
            u, flux = apply(transfer, (start[0], start[1]))
            values.append(u * beta + flux * gamma)
        return values

    def values(self, lam: Ball) -> list[Ball]:
        """Enclosures at `lam`, which must lie in the disk. For a disk of radius 0 they hold on its centre."""
        with precision(self.bits):
            if self.disk.is_point:
                return self._close(product(self._factors))
            entries = iter(self._table.at(self.disk.position(lam)))
            return self._close(product(list(zip(entries, entries, entries, entries, strict=True))))

    @cached_property
    def _table(self) -> _Table:
        return _Table(self.disk, [entry for matrix in self._factors for entry in matrix])

    def signed_value(self, lam: arb) -> tuple[int, arb]:
        """The sign that all the values are proved to share, else 0; and a ball that holds them all."""
        values = [acb(value).real for value in self.values(lam)]
        with precision(self.bits):
            hull = reduce(arb.union, values)
        signs = {sign_of(value) for value in values}
        return signs.pop() if len(signs) == 1 else 0, hull

    def model(self) -> Model:
        """One model of Φ on the whole disk."""
        disk = self.disk

        def short(entry: Model) -> Model:
            return disk.trimmed(entry, disk.size(entry) * power_of_two(-ctx.prec), arb(0))

        def times(later: Matrix, earlier: Matrix) -> Matrix:
            a, b, c, d = map(short, multiply(later, earlier))
            return a, b, c, d

        with precision(self.bits):
            (model,) = self._close(product(self._factors, times))
            return model
