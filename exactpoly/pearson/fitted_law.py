"""A fitted discrete Pearson distribution, as users hold it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sympy import Expr, S, oo

from exactpoly.arithmetic import doubles, inputs
from exactpoly.display import printers
from exactpoly.display.printable import Printable, aligned
from exactpoly.errors import InputError
from exactpoly.measures.as_measure import SciPyDistribution
from exactpoly.measures.measure import Measure, public
from exactpoly.pearson.comparison import Comparison, compare
from exactpoly.pearson.functional import FitFunctional
from exactpoly.pearson.model import Model
from exactpoly.pearson.solution import Solution
from exactpoly.runtime.errstate import default_errstate


@default_errstate
@dataclass(frozen=True, repr=False, eq=False, init=False)
class Fit(Measure, Printable):
    """A discrete Pearson distribution. Get one from `fit`. It is a measure like any other.

    Attributes
    ----------
    digits : int
        The correct digits of those numbers that have no closed form.
    others : int or None
        The number of other valid fits to the same moments; None if the support is too long for them
        to have been counted.

    See Also
    --------
    fit, exactpoly.Measure

    Examples
    --------
    >>> import exactpoly as ep
    >>> from exactpoly import pearson
    >>> pearson.fit(ep.Poisson(2)).law
    Poisson(2)
    """

    _kind = FitFunctional
    _functional: FitFunctional
    digits: int
    others: int | None

    @property
    def support(self) -> tuple[Expr, Expr]:
        """The lowest and the highest integer with a positive probability."""
        return self._functional.support

    @property
    def ratio(self) -> Expr:
        """The ratio k(r) = pmf(r)/pmf(r - 1), in the symbol ``pearson.r``."""
        return self._functional.ratio

    @property
    def tail_exponent(self) -> Expr:
        """The e of a tail like abs(r)**-e. It is infinite for a lighter tail, or for none."""
        return self._functional.tail_exponent

    @property
    def law(self) -> Measure | None:
        """The classical law that this is, perhaps shifted or truncated; None if it is none."""
        law = self._functional.law
        return None if law is None else public(law)

    @property
    def coefficients(self) -> dict[str, Expr]:
        """The model's coefficients, under the names that `coefficients` gives them."""
        return self._functional.model.named(self._functional.coefficients, S.Half)

    @property
    def y0(self) -> Expr:
        """The probability at the lower end, or at 0 for a model on all the integers."""
        return self.pmf(0 if self._functional.model.lo is -oo else self._functional.model.lo)

    @property
    def yN(self) -> Expr | None:
        """The probability at the upper end, if that is finite."""
        return None if self._functional.model.hi is oo else self.pmf(self._functional.model.hi)

    @property
    def keeps_sign(self) -> bool:
        """Whether the denominator Q has one sign on the support. If not, the fit may be spiky."""
        return self._functional.solution.keeps_its_sign()

    def pmf(self, r: ArrayLike | Expr) -> Expr | doubles.Doubles:
        """The probability at r: exact or to its digits for one integer, and floats for an array.

        Parameters
        ----------
        r : int or array_like
            The points.

        Returns
        -------
        sympy.Expr or numpy.ndarray
            The probabilities.
        """
        if np.ndim(r) or isinstance(r, np.ndarray):
            points = np.atleast_1d(doubles.as_doubles(r, "the points"))
            return self._functional.table.pmf(points).reshape(np.shape(r))
        if not (point := inputs.exact(r, "the point")).is_number:
            raise InputError(f"The point must be a number, not {point}.")
        return self._functional.probability(point)

    def cdf(self, r: ArrayLike) -> doubles.Doubles:
        """The probability of r or less, in floats, to about 1e-15.

        Parameters
        ----------
        r : array_like
            The points.

        Returns
        -------
        numpy.ndarray
            The probabilities.
        """
        return self._functional.table.cdf(doubles.as_doubles(r, "the points", infinite=True))[()]

    def ppf(self, q: ArrayLike) -> doubles.Doubles:
        """The least r with ``cdf(r) >= q``, as a float. At 0 and 1, the ends of the support.

        Parameters
        ----------
        q : array_like
            Probabilities.

        Returns
        -------
        numpy.ndarray
            The quantiles.
        """
        return self._functional.table.ppf(doubles.as_doubles(q, "the probabilities"))[()]

    def rvs(self, size: doubles.Size = None, *, rng: doubles.Seed = None) -> NDArray[np.int64]:
        """Draw random integers.

        Parameters
        ----------
        size : int or tuple of int, optional
            How many. By default a single one.
        rng : int or numpy.random.Generator, optional
            A seed, or the source of random numbers.

        Returns
        -------
        numpy.ndarray
            The draws.
        """
        uniform = np.maximum(
            doubles.drawn_with(doubles.random_generator(rng).random, size), 2.0**-54
        )
        return np.asarray(self.ppf(uniform)).astype(np.int64)[()]

    def to_scipy(self) -> SciPyDistribution:
        """This distribution as a frozen ``scipy.stats`` one.

        Returns
        -------
        scipy.stats.rv_discrete
            A frozen distribution.
        """
        from exactpoly.pearson.to_scipy import frozen  # SciPy is slow to import.

        return frozen(self._functional)

    def compare(self, data: ArrayLike, counts: ArrayLike | None = None) -> Comparison:
        """Compare observed with expected counts, by Pearson's chi-square.

        Parameters
        ----------
        data : array_like
            The observations.
        counts : array_like, optional
            How often each value of ``data`` occurs.

        Returns
        -------
        Comparison
            The counts and the test. Its ``plot()`` draws a hanging rootogram.
        """
        return compare(self._functional, data, counts)

    def _entries(self) -> dict[str, Expr]:
        ends = {"y0": self.y0} | ({} if self.yN is None else {"yN": self.yN})
        return self.coefficients | ends | {"k(r)": self.ratio}

    def _notes(self) -> list[str]:
        notes = [f"It is {self.law}."] if self.law else []
        if (exponent := self.tail_exponent) is not oo:
            notes.append(f"Its tail falls like r**-{float(exponent):.{min(self.digits, 6)}g}.")
        if not self.keeps_sign:
            notes.append("Its denominator changes sign on the support.")
        if self.others is None:
            notes.append("Other fits were not counted, since there are very many cells to search.")
        elif self.others:
            verb, noun = ("is", "fit") if self.others == 1 else ("are", "fits")
            notes.append(f"There {verb} {self.others} other valid {noun}.")
        return notes

    def __repr__(self) -> str:
        rows = [f"{name} = {printers.text(value)}" for name, value in self._entries().items()]
        return "\n".join([f"{self._functional}:", *rows, *self._notes()])

    def _as_latex(self) -> str:
        entries = self._entries()
        names = (name if "(" in name else f"{name[0]}_{{{name[1:]}}}" for name in entries)
        values = map(printers.latex, entries.values())
        return aligned([f"{name} &= {value}" for name, value in zip(names, values, strict=True)])

    def __str__(self) -> str:
        return repr(self._functional)


def fit_of(solution: Solution, model: Model, digits: int, others: int | None) -> Fit:
    fit = public(FitFunctional(solution, model, digits, others))
    assert isinstance(fit, Fit)
    return fit


def solution_of(fit: Fit) -> Solution:
    return fit._functional.solution
