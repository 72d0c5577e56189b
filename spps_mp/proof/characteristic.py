"""Φ(λ) = β u(b) + γ u'(b), for all λ in a disk."""

from functools import reduce

from flint import acb, arb, ctx

from spps_mp.balls.exact import Ball, power_of_two, sign_of
from spps_mp.balls.precision import precision
from spps_mp.proof.disk import Model
from spps_mp.proof.legs import Matrix, apply, factors, multiply, product
from spps_mp.proof.route import Route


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
            mu = self.disk.position(lam)
            return self._close(product([(a(mu), b(mu), c(mu), d(mu)) for a, b, c, d in self._factors]))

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
