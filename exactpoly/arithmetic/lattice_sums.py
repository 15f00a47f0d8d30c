"""The rule for ending a sum over the integers.

The terms are taken in stretches, each as long as all before it. The sum may end after a stretch
that lies past the last peak, is longer than any gap in the terms, and adds a negligible fraction to
every total.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from flint import arb

from exactpoly.arithmetic.doubles import Doubles, Flags


def is_negligible(added: Doubles, total: Doubles, tolerance: float) -> Flags:
    """By entry. The batched sums of the statistics ask this of the edges of their window."""
    return added <= tolerance * total


@dataclass(frozen=True)
class Stretches:
    lo: int
    #: The last index, which may be infinite.
    hi: float
    last_peak: int
    #: How far the first stretch goes past that.
    margin: int
    most_terms: int
    longest_gap: int = 0

    def __iter__(self) -> Iterator[range]:
        """They stop at ``hi``, or at the cap on the terms."""
        start = self.lo
        stop = self.last_peak + self.margin
        while start <= self.hi and stop - self.lo <= self.most_terms:
            yield range(start, int(min(stop, self.hi + 1)))
            start, stop = stop, 2 * stop - self.lo

    def may_end(
        self,
        stretch: range,
        sums: Iterable[tuple[float | arb, float | arb]],
        tolerance: float | arb,
    ) -> bool:
        """``sums`` holds, without signs, what the stretch added to each total, and that total."""
        is_telling = stretch.start > self.lo and len(stretch) > self.longest_gap
        return is_telling and all(is_negligible(*pair, tolerance) for pair in sums)  # type: ignore[arg-type]
