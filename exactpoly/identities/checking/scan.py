"""A claim at one n after another, until it fails or its polynomials end."""

import sympy

from exactpoly.errors import InputError, PrecisionError
from exactpoly.identities.checking.evaluate import BeyondError, Values
from exactpoly.identities.claim import Claim, Point
from exactpoly.identities.inner_products import X
from exactpoly.orthogonal.symbolic_degree import Member

_MOST_UNDEFINED = 100


class Scan:
    def __init__(self, claim: Claim) -> None:
        self.claim, self.values = claim, Values(claim)
        self.start, self.last = claim.start, claim.start - 1
        self.failure: Point | None = None
        self.undefined: list[int] = []
        #: ``stuck``: at the next n, the difference can be told neither from zero nor to be it.
        self.ended = self.held = self.stuck = False

    def begin(self) -> None:
        while not (self.held or self.failure):
            self.to(self.last + 1)
            if not self.held and (self.ended or self.last > self.claim.start + _MOST_UNDEFINED):
                raise InputError(
                    f"The identity has no value at any {self.claim.n} from {self.claim.start} on."
                )
        while (
            not self.claim.fixed and self.start in self.undefined and len(self.claim.indices) == 1
        ):
            self.undefined.remove(self.start)
            self.start += 1

    @property
    def last_checked(self) -> int:
        """The last n that was not passed over."""
        last = self.last
        while last in self.undefined and last > self.start and len(self.claim.indices) == 1:
            last -= 1
        return last

    def to(self, last: int) -> None:
        while self.last < last and not (self.failure or self.ended or self.stuck):
            points, beyond = list(self.claim.shell(self.last + 1)), 0
            for point in points:
                try:
                    if self._fails(point):
                        self.failure = point
                        return
                except PrecisionError:
                    if not self.held:
                        raise
                    self.stuck = True
                    return
                except BeyondError as error:
                    if not (self.held and _only_grows(self.claim)):
                        raise error.args[0] from None
                    beyond += 1
            self.ended = beyond == len(points) > 0
            self.last += not self.ended

    def _fails(self, point: Point) -> bool:
        try:
            difference = self.values.difference(point)
        except ZeroDivisionError:
            if point[self.claim.n] not in self.undefined:
                self.undefined.append(int(point[self.claim.n]))
            return False
        self.held |= difference == 0
        if difference != 0 and not self.values.field.differs_from_zero(difference):
            raise PrecisionError(
                f"At {self.claim.n} = {point[self.claim.n]} the two sides agree in their digits, "
                "but no relation is known that makes them equal. Write their constants alike."
            )
        return bool(difference != 0)


def _only_grows(claim: Claim) -> bool:
    """Whether a degree that is too high at some indices stays so at all larger ones."""
    expr, indices = claim.difference, claim.indices
    ranges = [ends for total in expr.atoms(sympy.Sum, sympy.Product) for ends in total.limits]
    members = expr.atoms(Member)
    rising = [m.degree for m in members]
    rising += [*(hi for _, _, hi in ranges), *(-lo for _, lo, _ in ranges)]
    rising += [power.exp for power in expr.atoms(sympy.Pow) if power.base.has(X)]
    if any(len(degree.free_symbols) > 1 for degree in claim.degrees):
        return False
    moving = any(
        s in indices or s.is_Dummy for m in members for p in m.parameters for s in p.free_symbols
    )
    slopes = (e.replace(sympy.floor, lambda z: z).diff(index) for e in rising for index in indices)
    return not (moving or expr.has(sympy.Piecewise)) and all(
        s.is_Rational and s >= 0 for s in slopes
    )
