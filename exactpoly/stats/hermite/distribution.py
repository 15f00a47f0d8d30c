"""The law of g(Z), for a standard normal Z and a polynomial g that does not decrease."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Self

import numpy as np
import scipy.special
import sympy
from numpy.typing import ArrayLike
from sympy import Expr, S, oo

from exactpoly.arithmetic import doubles, inputs
from exactpoly.arithmetic.digits import DEFAULT_DIGITS
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.arithmetic.symbolic import Element, Field
from exactpoly.errors import InputError, MeasureError, PrecisionError
from exactpoly.measures.functionals.base import Functional
from exactpoly.measures.functionals.derived import Derived
from exactpoly.measures.measure import Measure, public
from exactpoly.runtime import limits
from exactpoly.runtime.errstate import default_errstate
from exactpoly.stats.hermite import basis
from exactpoly.stats.hermite.projection import monotone

#: Beyond this score, no probability and no density is left in a float.
_LAST_SCORE = 40.0
_FARTHEST_VALUE = 1e200
_LEAST_LEVEL = 1e-8


def monic_terms(coefficients: doubles.Doubles) -> list[Expr]:
    """Those of the He_k, exactly."""
    exact = inputs.exact_list(coefficients, "the coefficients")
    return [c / sympy.sqrt(math.factorial(k)) for k, c in enumerate(exact)]


def scores_of(q: ArrayLike) -> doubles.Doubles:
    probabilities = doubles.as_doubles(q, "the probabilities")
    if (bad := (probabilities < 0) | (probabilities > 1)).any():
        raise InputError(
            f"A probability must lie between 0 and 1, and not be {probabilities[bad][0]}."
        )
    return scipy.special.ndtri(probabilities)


class _Exact(Derived):
    measure: Functional

    def default_digits(self) -> None:
        return None


@default_errstate
class Transformed(Measure):
    """A subclass has the ``coefficients`` of g, which mean the decimals that they print as."""

    coefficients: doubles.Doubles

    def __post_init__(self) -> None:
        self._hold(TransformedFunctional(self))

    @cached_property
    def is_monotone(self) -> bool:
        """Whether g is proved not to decrease anywhere."""
        return monotone.is_proved(self.coefficients.tolist())

    def as_expr(self, z: Scalar | None = None) -> Expr:
        """The polynomial g in powers of ``z``, exactly.

        Parameters
        ----------
        z : scalar, optional
            A symbol or a number. By default it is the symbol z.

        Returns
        -------
        sympy.Expr
            The polynomial, or its value.
        """
        point = sympy.Symbol("z") if z is None else inputs.exact(z, "the variable")
        rows = [
            [c * int(a) for a in basis.monic(k)]
            for k, c in enumerate(monic_terms(self.coefficients))
        ]
        return sympy.Add(
            *(sympy.Add(*(row[j] for row in rows[j:])) * point**j for j in range(len(rows)))
        )

    def _distribution(self) -> doubles.Doubles:
        """The coefficients without the constant and the zeros at the top."""
        if not self.is_monotone:
            raise MeasureError(
                f"{self} decreases somewhere, so it is no distribution. Its .monotone() is the "
                "nearest fit that is one"
                + (", at an odd degree." if len(self.coefficients) % 2 else ".")
            )
        if not self.coefficients[1:].any():
            raise MeasureError(f"{self} is constant, so it has no density. Trim less.")
        return np.trim_zeros(np.append(0.0, self.coefficients[1:]), "b")

    def _check_quantiles(self, z: doubles.Doubles) -> None:
        """Warn if g is in doubt at these normal scores."""

    def from_normal(self, z: ArrayLike) -> doubles.Doubles:
        """The values g(z) that have given normal scores.

        Parameters
        ----------
        z : array_like
            Normal scores.

        Returns
        -------
        numpy.ndarray
            The values.
        """
        values = self._values(z := doubles.as_doubles(z, "the scores", infinite=True))
        self._check_quantiles(z[np.isfinite(z)])
        return values

    def _values(self, z: doubles.Doubles) -> doubles.Doubles:
        centred = self._distribution()
        values = self.coefficients[0] + basis.series(centred, np.where(np.isinf(z), 0, z))
        return np.where(np.isfinite(z), values, z)[()]

    def to_normal(self, x: ArrayLike) -> doubles.Doubles:
        """The normal scores of these values: a z whose g(z) is x to the precision of floats.

        Parameters
        ----------
        x : array_like
            The values.

        Returns
        -------
        numpy.ndarray
            The normal scores.
        """
        return self._scores(x, math.inf)[()]

    def _scores(self, x: ArrayLike, farthest: float) -> doubles.Doubles:
        from scipy.optimize.elementwise import find_root

        centred = self._distribution()
        scale = centred[1]
        y = (doubles.as_doubles(x, "the points", infinite=True) - self.coefficients[0]) / scale

        def excess(z: doubles.Doubles, y: doubles.Doubles | int) -> doubles.Doubles:
            return basis.series(centred / scale, z) - y

        reach, largest = _LAST_SCORE, np.abs(y[np.isfinite(y)]).max(initial=0)
        if reach < farthest and largest > _FARTHEST_VALUE:
            raise PrecisionError("A point lies too far out for its normal score to be found.")
        while reach < farthest and np.abs(excess(np.array([-reach, reach]), 0)).min() <= largest:
            reach *= 16
        grid = np.sinh(np.linspace(-1, 1, 1025) * math.asinh(2 * reach))
        table = np.maximum.accumulate(excess(grid, 0))
        inside = (table[1] < y) & (y < table[-2])
        # A cell to spare on each side, since rounding blurs the table where g is flat.
        cell = np.searchsorted(table, y[inside])
        root = find_root(
            excess, (grid[cell - 2], grid[cell + 1]), args=(y[inside],), tolerances={"xatol": 1e-17}
        )
        if not root.success.all():
            raise PrecisionError(f"{self} is too flat to be inverted in floats.")
        scores = np.where(np.isnan(y), y, np.copysign(np.inf, y))
        scores[inside] = root.x
        self._check_quantiles(scores[np.isfinite(y)])
        return scores

    def cdf(self, x: ArrayLike) -> doubles.Doubles:
        """The probability of x or less.

        Parameters
        ----------
        x : array_like
            The values.

        Returns
        -------
        numpy.ndarray
            The probabilities.
        """
        return scipy.special.ndtr(self._scores(x, _LAST_SCORE))[()]

    def sf(self, x: ArrayLike) -> doubles.Doubles:
        """The probability of more than x, with its digits far in the tail.

        Parameters
        ----------
        x : array_like
            The values.

        Returns
        -------
        numpy.ndarray
            The probabilities.
        """
        return scipy.special.ndtr(-self._scores(x, _LAST_SCORE))[()]

    def _slope(self, z: doubles.Doubles) -> doubles.Doubles:
        """Where g nearly touches zero slope, rounding must not turn that negative."""
        slope = basis.derivative(self._distribution())
        return np.maximum(basis.series(slope, z), slope[0] * 2.0**-53)

    def pdf(self, x: ArrayLike) -> doubles.Doubles:
        """The density phi(z)/g'(z), at the normal score z of x.

        It has a spike wherever the derivative of g touches zero.

        Parameters
        ----------
        x : array_like
            The values.

        Returns
        -------
        numpy.ndarray
            The densities.
        """
        z = np.clip(self._scores(x, _LAST_SCORE), -_LAST_SCORE, _LAST_SCORE)
        return np.where(np.isnan(z), z, basis.normal_density(z) / self._slope(z))[()]

    def ppf(self, q: ArrayLike) -> doubles.Doubles:
        """The quantiles.

        Parameters
        ----------
        q : array_like
            Probabilities.

        Returns
        -------
        numpy.ndarray
            The quantiles.
        """
        return self.from_normal(scores_of(q))

    def rvs(self, size: doubles.Size = None, *, rng: doubles.Seed = None) -> doubles.Doubles:
        """Draw random values.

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
        return self._values(
            np.asarray(doubles.drawn_with(doubles.random_generator(rng).standard_normal, size))
        )

    def shortest_interval(self, level: float = 0.95) -> tuple[float, float]:
        """The shortest interval that holds this probability (equation 27).

        The density is equal at its ends. There may be several such intervals, so all are compared.

        Parameters
        ----------
        level : float, default 0.95
            The probability.

        Returns
        -------
        tuple of float
            The two ends.
        """
        from scipy.optimize.elementwise import find_root

        centred, rest = self._distribution(), 1 - inputs.probability(level, "the level")
        if 1 - rest < _LEAST_LEVEL:
            raise PrecisionError(f"Floats cannot place an interval of less than {_LEAST_LEVEL:g}.")

        def ends(s: doubles.Doubles) -> doubles.Doubles:
            """The scores, if the two tails have the log odds s."""
            tails = scipy.special.ndtri(rest * scipy.special.expit(np.array([s, -s])))
            return np.array([tails[0], -tails[1]])

        def growth(s: doubles.Doubles) -> doubles.Doubles:
            z = ends(s)
            lower, upper = np.log(self._slope(z) / centred[1]) + z * z / 2
            return upper - lower

        # A spike is narrower than any grid, so each is put at both ends of a trial interval.
        second_derivative = basis.derivative(basis.derivative(np.append(centred, 0.0)))
        norms = np.sqrt(scipy.special.factorial(range(len(second_derivative))))
        flat = np.polynomial.hermite_e.hermeroots(second_derivative / norms).real
        odds = scipy.special.logit(scipy.special.ndtr(np.array([flat, -flat])) / rest)
        extra = (odds * [[1], [-1]])[np.abs(odds) < 600]
        grid = np.unique([*np.sinh(np.linspace(-7.1, 7.1, 2000)), *extra])
        rises = growth(grid) > 0
        turns = np.flatnonzero(~rises[:-1] & rises[1:])
        trials = ends(find_root(growth, (grid[turns], grid[turns + 1])).x)
        best = np.nanargmin(np.diff(basis.series(centred, trials), axis=0))
        lower, upper = self.from_normal(trials[:, best]).tolist()
        return lower, upper

    def moment(self, k: int, *, digits: int | None = None) -> Expr:
        """E[g(Z)**k]: exactly, or to ``digits`` correct digits.

        Parameters
        ----------
        k : int
            The order, 0 or more.
        digits : int, optional
            Give this many correct significant digits, in place of closed forms.

        Returns
        -------
        sympy.Expr
            The raw moment.
        """
        return public(_Exact(self._functional)).moment(k, digits=digits)


class TransformedFunctional(Functional):
    fit: Transformed
    __eq__, __hash__ = object.__eq__, object.__hash__  # The fit holds arrays.

    def __post_init__(self) -> None:
        self.store(holder=self.fit)

    def public_arguments(self) -> dict[str, object]:
        return {}

    def __repr__(self) -> str:
        return str(self.fit)

    def default_digits(self) -> int:
        """A recurrence on so many square roots fills pages by degree 3."""
        return DEFAULT_DIGITS

    def standardised_moments(self, field: Field, count: int) -> list[Element]:
        """Each power of g is kept in the He_k, where its mean is the first coefficient."""
        degree = len(self.fit._distribution()) - 1
        terms = [field(c) for c in monic_terms(self.fit.coefficients[: degree + 1])]
        power, moments = [field.one], [field.one]
        for left in range(count - 2, -1, -1):
            limits.tick()
            product = [field.zero] * min(len(power) + len(terms) - 1, left * (len(terms) - 1) + 1)
            for i, a in enumerate(power):
                for j, b in enumerate(terms[1:], 1):
                    both = a * b
                    for r in range(min(i, j) + 1):  # DLMF 18.18.23
                        if i + j - 2 * r < len(product):
                            product[i + j - 2 * r] += both * (math.comb(i, r) * math.perm(j, r))
            power = product
            moments.append(power[0])
        return moments

    def affine_map(self) -> tuple[Expr, Expr]:
        return S.One, inputs.exact(self.fit.coefficients[0], "the mean")

    def require_moments(self, order: int) -> None:
        self.fit._distribution()

    def support_size(self) -> Expr:
        return oo

    def support_interval(self) -> tuple[Expr, Expr]:
        return -oo, oo

    def substituted(self, values: dict[sympy.Symbol, Expr]) -> Self:
        return self
