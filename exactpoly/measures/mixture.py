"""Weighted sums of measures."""

from collections.abc import Sequence
from dataclasses import dataclass

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.measures.as_measure import Source, functional_of
from exactpoly.measures.functionals.derived import MixtureFunctional
from exactpoly.measures.measure import Measure


@dataclass(frozen=True, repr=False, eq=False)
class Mixture(Measure):
    """A weighted sum of measures.

    Parameters
    ----------
    measures : sequence of Measure
        The parts. They may also be ``sympy.stats`` variables or frozen ``scipy.stats``
        distributions.
    weights : sequence of scalar
        One for each part, none negative. They are used as given, and not normalised.

    Raises
    ------
    MeasureError
        If no weight is positive.

    See Also
    --------
    Independent, Measure.normalized

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Mixture([ep.Normal(-1), ep.Normal(1)], [0.5, 0.5]).moment(2)
    2
    """

    measures: Sequence[Source]
    weights: Sequence[Scalar]
    _kind = MixtureFunctional

    def __post_init__(self) -> None:
        parts = map(functional_of, inputs.listed(self.measures, "the measures"))
        self._hold(self._kind(tuple(parts), self.weights))
