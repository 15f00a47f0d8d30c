"""From moments to the recurrence: Chebyshev's algorithm, and the generalised Emerson recurrence.

Both take one moment at a time and give one more entry of beta[0], alpha[0], beta[1], ..., so a
higher degree only adds work. Both are monic, so they stay in the field of the moments. Both are
ill-conditioned in floating point, which is why they only ever see exact numbers or balls.
"""

from __future__ import annotations

from dataclasses import dataclass

from exactpoly.arithmetic.symbolic import Element
from exactpoly.orthogonal.core.recurrence import next_polynomial
from exactpoly.runtime import limits

# A step returns a new state and leaves the old one whole, so an error or Ctrl-C spoils no cache.


@dataclass(frozen=True)
class Chebyshev:
    """Chebyshev's algorithm (Gautschi 2004, section 2.1.7), in O(n**2) operations.

    The table of the integrals of p[k] x**l is filled by anti-diagonals k + l = d.
    """

    sequence: tuple[Element, ...] = ()
    last: tuple[Element, ...] = ()
    before: tuple[Element, ...] = ()
    alpha_sum: Element = 0

    def step(self, moment: Element) -> Chebyshev:
        limits.tick()
        sequence, diagonal, value = self.sequence, [moment], moment
        terms = zip(sequence[1::2], self.last, sequence[::2], (0, *self.before), strict=False)
        for alpha, last, beta, before in terms:
            value = value - alpha * last - beta * before
            diagonal.append(value)
        if len(sequence) % 2:
            total = value / self.last[-1]
            return Chebyshev((*sequence, total - self.alpha_sum), tuple(diagonal), self.last, total)
        beta = value / self.before[-1] if sequence else value
        return Chebyshev((*sequence, beta), tuple(diagonal), self.last, self.alpha_sum)


@dataclass(frozen=True)
class Emerson:
    """Theorem 2 and the Corollary of Rayner, Thas and De Boeck (2008), in O(n**3) operations.

    With h = p[r-1]/sqrt(norm), their b[r-1, r] = -E[X h**2] is -alpha[r-1], their b[r-2, r]**2 is
    beta[r-1], and their c[r] = E[X**2 h**2] - b[r-1, r]**2 - b[r-2, r]**2 is beta[r].
    """

    sequence: tuple[Element, ...] = ()
    moments: tuple[Element, ...] = ()
    polynomial: tuple[Element, ...] = (1,)
    previous: tuple[Element, ...] = ()
    norm: Element = 1

    def step(self, moment: Element) -> Emerson:
        sequence, moments, p = self.sequence, (*self.moments, moment), self.polynomial
        if not sequence:
            return Emerson((moment,), moments, p, (), moment)
        if len(sequence) % 2:
            alpha = _double_sum(p, moments[1:]) / self.norm
            return Emerson((*sequence, alpha), moments, p, self.previous, self.norm)
        beta, alpha = sequence[-2:]
        c = _double_sum(p, moments[2:]) / self.norm - alpha * alpha - (beta if self.previous else 0)
        following = tuple(next_polynomial(p, self.previous, alpha, beta))
        return Emerson((*sequence, c), moments, following, p, self.norm * c)


def _double_sum(a: tuple[Element, ...], moments: tuple[Element, ...]) -> Element:
    """The sum of a[j] a[k] moments[j + k]."""
    total: Element = 0
    for j, outer in enumerate(a):
        limits.tick()
        total += outer * sum(inner * moments[j + k] for k, inner in enumerate(a))
    return total
