"""Neyman's smooth test for any distribution (Rayner, Thas and De Boeck, 2008, section 4)."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import overload

import numpy as np
import scipy.optimize
import scipy.special

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.doubles import Doubles, Integers, Seed
from exactpoly.display import tables
from exactpoly.display.figures.fits import plot_smooth_test
from exactpoly.display.figures.pyplot import Figure
from exactpoly.errors import InputError
from exactpoly.measures.functionals.derived import Circular
from exactpoly.measures.measure import Measure, public
from exactpoly.runtime.errstate import default_errstate
from exactpoly.stats import asymptotics, resampling
from exactpoly.stats.gof.joint.smooth import JointHypothesis, JointTest, is_joint, joint_test
from exactpoly.stats.gof.smooth_formulas import SmoothFormulas, smooth_formulas
from exactpoly.stats.gof.smooth_statistic import Null
from exactpoly.stats.likelihood.discretization import Sampler
from exactpoly.stats.likelihood.model import Hypothesis, Model, model_of
from exactpoly.stats.likelihood.starting_values import Guess
from exactpoly.stats.sample import Data, Samples, columns_of, observed, rows_of

ESTIMATORS = {"mle": "maximum likelihood", "moments": "moments"}
_MEANINGS = {1: "mean", 2: "variance", 3: "skewness", 4: "kurtosis"}
_HIGHEST_ORDER = 30
#: Standardised moments that differ by less than this are equal but for rounding.
_EQUAL_MOMENTS = 1e-7


@default_errstate
@dataclass(frozen=True, repr=False, eq=False)
class SmoothTest(tables.Tabular):
    """The result of `smooth_test`.

    Attributes
    ----------
    statistic, pvalue, df : float; float; int
        V' Sigma^-1 V, over ``df`` components of degrees up to ``order``.
    order, estimator, select : int; str; str or None
        As they were asked for; with ``select``, the order that was chosen.
    components : dict
        By degree r, the sum of the orthonormal polynomial h_r over the data, over sqrt(n). Degrees
        that the fit ties down are left out. One stands for the moment of its degree only if the
        lower moments agree with the law's, so the table takes its remarks from the moments.
    covariance, component_pvalues : numpy.ndarray; dict
        Their limiting covariance, and the two-sided p-value of each over its standard deviation.
    fitted, estimates : Measure; dict
        The law that was tested, and what was estimated of it, by name.
    resamples, failed : int
        The resamples drawn, and those whose fit failed. The p-values are over the rest.
    n, omitted : int
        The observations used, and the missing ones left out.

    See Also
    --------
    smooth_test, JointTest

    Examples
    --------
    >>> import exactpoly as ep
    >>> from exactpoly import stats
    >>> result = stats.smooth_test([0, 1, 1, 2, 0, 4, 1, 3], ep.Poisson, 3, resamples=99, rng=1)
    >>> list(result.components), round(result.estimates["rate"], 9)
    ([2, 3], 1.5)
    """

    statistic: float
    pvalue: float
    df: int
    order: int
    components: dict[int, float]
    covariance: Doubles
    component_pvalues: dict[int, float]
    fitted: Measure
    estimates: dict[str, float]
    estimator: str
    select: str | None
    resamples: int
    failed: int
    n: int
    omitted: int
    #: The inputs, from which the table and the plot are made.
    _hypothesis: Measure
    _sample: Samples

    @cached_property
    def _model(self) -> Model:
        return model_of(self._hypothesis)

    @property
    def _theta(self) -> Doubles:
        return np.array([[self.estimates[str(s)] for s in self._model.named]])

    @cached_property
    def _law(self) -> Sampler:
        return Sampler(self._model, self._theta, self._sample)

    def formulas(self) -> SmoothFormulas:
        """The components and their covariance, exactly. See `smooth_formulas`.

        Returns
        -------
        SmoothFormulas
            The polynomials and the covariance.
        """
        return smooth_formulas(self._hypothesis, self.order, estimator=self.estimator)

    def plot(self) -> Figure:
        """Plot the data against the law and the smooth alternative, and the components.

        It needs the ``plot`` extra.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        sample = self._sample
        least, most = sample.extremes
        discrete = self._model.discrete
        lo, hi = self._law.quantiles(np.array([0.002, 0.998]))
        x = np.linspace(min(lo, least.item()), max(hi, most.item()), 601)
        x = np.unique(np.round(x)) if discrete else x[1:-1]
        density, smooth = self._curves(x[None])
        weights = np.ones(sample.x.size) if sample.counts is None else sample.counts[0]
        named = self._agreeing() & _MEANINGS.keys() if len(self.components) < 7 else set()
        labels = {
            f"{r}\n{_MEANINGS[r]}" if r in named else str(r): z
            for r, z in zip(self.components, self._standardised(), strict=True)
        }
        title = f"{self._hypothesis}: p {tables.stated_pvalue(self.pvalue)}"
        return plot_smooth_test(title, sample.x[0], weights, x, density, smooth, labels, discrete)

    def _curves(self, x: Doubles) -> tuple[Doubles, Doubles]:
        """The density, and Neyman's alternative: that times the exponential of the polynomial which
        gives it the data's moments on this range. Barton's linear form would turn negative."""
        log = self._model.logs(x, self._theta)
        lo, hi = self._model.ends(self._theta)
        step = x[0, 1] - x[0, 0]
        log = np.where((lo <= x) & (x <= hi), log - self._law.log_mass, -np.inf)[0]

        def basis(points: Doubles) -> Doubles:
            t = (2 * points - x.min() - x.max()) / np.ptp(x)
            return np.polynomial.legendre.legvander(t, self.order)[..., 1:]

        h = basis(x[0])
        means = np.array(
            [self._sample.mean(v).item() for v in np.moveaxis(basis(self._sample.x), 2, 0)]
        )

        def loss(theta: Doubles) -> tuple[float, Doubles]:
            logs = log + h @ theta
            return scipy.special.logsumexp(logs) - means @ theta, scipy.special.softmax(
                logs
            ) @ h - means

        theta = scipy.optimize.minimize(loss, 0 * means, jac=True).x
        return np.exp(log), scipy.special.softmax(log + h @ theta) / step

    def _standardised(self) -> Doubles:
        return np.array(list(self.components.values())) / np.sqrt(np.diag(self.covariance))

    def _agreeing(self) -> set[int]:
        """The degrees at which the sample's own moment departs from the law's in the direction of
        the component. With a variance above the law's, the fourth component can be large and
        positive while the kurtosis is below."""
        sample, law, degrees = self._sample, self._law, list(self.components)
        counts = np.ones(sample.x.size) if sample.counts is None else sample.counts[0]
        mean = law.weights @ law.x
        unit = law.weights @ np.abs(law.x - mean)
        of_sample = _named_moments((sample.x[0] - mean) / unit, counts / sample.n, degrees)
        of_law = _named_moments((law.x - mean) / unit, law.weights, degrees)
        return {
            r
            for r, own, fitted in zip(degrees, of_sample, of_law, strict=True)
            if np.sign(self.components[r]) * (own - fitted) > _EQUAL_MOMENTS * (1 + abs(fitted))
        }

    def _table(self) -> tuple[str, list[list[str]], list[str]]:
        rows = [["degree", "meaning", "V", "V/sd", "p-value", ""]]
        agreeing = self._agreeing()
        for (r, v), z in zip(self.components.items(), self._standardised(), strict=True):
            p = self.component_pvalues[r]
            side = "above" if v > 0 else "below"
            remark = f"{side} the law's" if r in agreeing else "reflects lower moments"
            meaning = _MEANINGS.get(r, f"moment {r}")
            numbers = tables.shown(v), tables.shown(z, 3), tables.shown_pvalue(p)
            rows.append([str(r), meaning, *numbers, remark if p <= 0.05 else ""])
        chosen = f", order {self.order} chosen by {self.select.upper()}" if self.select else ""
        notes = [
            f"statistic = {tables.shown(self.statistic)}, df = {self.df}{chosen}, p-value "
            f"{tables.stated_pvalue(self.pvalue)}"
        ]
        if self.estimates:
            notes.insert(
                0, f"estimated by {ESTIMATORS[self.estimator]}: {tables.listed(self.estimates)}"
            )
        notes += tables.resampling_notes(self.resamples, self.failed, self.omitted)
        return f"Smooth test of {self._hypothesis} on {self.n} observations", rows, notes


def _named_moments(x: Doubles, weights: Doubles, degrees: list[int]) -> list[float]:
    """By degree: the mean, the variance, and then the standardised moments."""
    mean = weights @ x
    variance = weights @ (x - mean) ** 2
    z = (x - mean) / np.sqrt(variance)
    with np.errstate(over="ignore", invalid="ignore"):
        return [float({1: mean, 2: variance}.get(r, weights @ z**r)) for r in degrees]


@overload
def smooth_test(
    data: Data,
    dist: JointHypothesis,
    order: int = 4,
    counts: Data | None = None,
    estimator: str = "mle",
    pvalue: str = "bootstrap",
    resamples: int = 9999,
    rng: Seed = None,
    *,
    select: str | None = None,
    nan_policy: str = "raise",
    guess: Guess | None = None,
    n_jobs: int | None = None,
) -> JointTest: ...
@overload
def smooth_test(
    data: Data,
    dist: Hypothesis,
    order: int = 4,
    counts: Data | None = None,
    estimator: str = "mle",
    pvalue: str = "bootstrap",
    resamples: int = 9999,
    rng: Seed = None,
    *,
    select: str | None = None,
    nan_policy: str = "raise",
    guess: Guess | None = None,
    n_jobs: int | None = None,
) -> SmoothTest: ...
@default_errstate
def smooth_test(
    data: Data,
    dist: Hypothesis | JointHypothesis,
    order: int = 4,
    counts: Data | None = None,
    estimator: str = "mle",
    pvalue: str = "bootstrap",
    resamples: int = 9999,
    rng: Seed = None,
    *,
    select: str | None = None,
    nan_policy: str = "raise",
    guess: Guess | None = None,
    n_jobs: int | None = None,
) -> SmoothTest | JointTest:
    """Neyman's smooth test of fit, with the degrees in which the data depart from the law.

    Parameters
    ----------
    data : array_like
        The observations.
    dist : Measure, JointMeasure or a class of them
        The class of a named law, to estimate all of it; or a distribution, whose symbols are
        estimated and whose numbers are known. For a law in several variables, the data have a
        column for each.
    order : int, default 4
        The highest degree.
    counts : array_like, optional
        How often each value of ``data`` occurs.
    estimator : {"mle", "moments"}, default "mle"
        Maximum likelihood, or the method of moments.
    pvalue : {"bootstrap", "asymptotic"}, default "bootstrap"
        ``"bootstrap"`` fits and selects anew in each resample. ``"asymptotic"`` is the chi-square
        limit, which is approached slowly. An `AccuracyWarning` says when it is far off.
    resamples : int, default 9999
        The number of bootstrap resamples.
    rng : int or numpy.random.Generator, optional
        A seed, or the source of random numbers.
    select : {"bic", "aic"}, optional
        Let the data choose an order, up to ``order``, by this criterion.
    nan_policy : {"raise", "omit"}, default "raise"
        ``"omit"`` leaves out missing values.
    guess : dict, optional
        Starting values by name, for a fit that does not find its own.
    n_jobs : int, optional
        The number of joblib workers, or -1 for all cores. The result does not depend on it.

    Returns
    -------
    SmoothTest or JointTest
        The second for a law in several variables.

    Raises
    ------
    InputError
        If the data lie outside the support, or are too few.
    FitError
        If the estimate does not converge.
    MomentError
        If the fitted law lacks moments to twice the order.

    See Also
    --------
    smooth_formulas, discrete_tests, copula_test, power

    References
    ----------
    Rayner, Thas and De Boeck (2008). A generalised Emerson recurrence relation. Australian and New
    Zealand Journal of Statistics 50, 235-240.

    Examples
    --------
    >>> import exactpoly as ep
    >>> from exactpoly import stats
    >>> deaths = [109, 65, 22, 3, 1]
    >>> kicks = stats.smooth_test(range(5), ep.Poisson, counts=deaths, pvalue="asymptotic")
    >>> kicks.df, round(kicks.statistic, 5)
    (3, 0.04666)
    """
    if is_joint(dist):
        if (estimator, select, guess) != ("mle", None, None):
            raise InputError("A test in several variables takes no estimator, select or guess.")
        rows, omitted = rows_of(columns_of(data), counts, nan_policy)
        return joint_test(rows, omitted, dist, order, pvalue, resamples, rng, n_jobs)
    null, sample, omitted = prepared(
        data, dist, order, counts, estimator, select, nan_policy, guess
    )
    sizes, count, failed = null.observed.sizes()[0], int(null.observed.df[0]), 0
    if resampling.is_asymptotic(pvalue):
        resamples = 0
        pvalues = np.append(
            limit_pvalue(sizes[0], count, select), scipy.special.erfc(sizes[1:] / np.sqrt(2))
        )
        _check_limit(null, count)
    else:
        task = partial(_exceeding, null, resampling.lowered(sizes))
        pvalues, failed = resampling.bootstrap(task, resamples, null.batch, rng, n_jobs)
    degrees = null.degrees[:count]
    return SmoothTest(
        statistic=float(sizes[0]),
        pvalue=float(pvalues[0]),
        df=count,
        order=degrees[-1] if select else order,
        components=dict(zip(degrees, null.observed.components[0].tolist(), strict=False)),
        covariance=np.array(null.observed.covariance[0, :count, :count]),
        component_pvalues=dict(zip(degrees, map(float, pvalues[1:]), strict=False)),
        fitted=public(null.model.fitted(null.theta)),
        estimates=null.model.estimates(null.theta),
        estimator=estimator,
        select=select,
        resamples=resamples,
        failed=failed,
        n=sample.n,
        omitted=omitted,
        _hypothesis=public(null.model.measure),
        _sample=sample,
    )


def prepared(
    data: Data,
    dist: object,
    order: int,
    counts: Data | None,
    estimator: str,
    select: str | None,
    nan_policy: str,
    guess: Guess | None,
) -> tuple[Null, Samples, int]:
    if (order := inputs.integer(order, "the order", least=1)) > _HIGHEST_ORDER:
        raise InputError(f"The order can be {_HIGHEST_ORDER} at most.")
    inputs.choice(estimator, "the estimator", tuple(ESTIMATORS))
    select = None if select is None else inputs.choice(select, "select", ("bic", "aic"))
    model = model_of(dist)
    cut = float(model.support[0]) if isinstance(model.measure, Circular) else None
    sample, omitted = observed(data, counts, nan_policy, integers=model.discrete, cut=cut)
    if sample.n <= order:
        raise InputError(f"{sample.n} observations are too few for a test of order {order}.")
    return Null(model, sample, order, estimator, select, guess), sample, omitted


def limit_pvalue(statistic: Doubles, count: int, select: str | None) -> Doubles:
    """In the limit, BIC chooses the first component alone."""
    if select == "aic":
        raise InputError(
            'With select="aic" the statistic has no chi-square limit. Use the bootstrap.'
        )
    return scipy.special.chdtrc(1 if select else count, statistic)


def _check_limit(null: Null, count: int) -> None:
    covariance = null.observed.covariance[0, :count, :count]
    degrees = asymptotics.effective_degrees(null.degrees[:count], covariance)
    distance = asymptotics.polynomial_distance(null.law.x, null.law.weights, degrees, null.n)
    name = f"the smooth test of {null.model.measure} to degree {null.degrees[count - 1]}"
    asymptotics.check({name: distance}, null.n)


def _exceeding(null: Null, sizes: Doubles, seed: int, number: int, rows: int) -> Integers:
    resampled = null.resampled(seed, number, rows, sizes)
    return resampling.tally(resampled, sizes)


def hypothesis_of(result: SmoothTest) -> Measure:
    """The law that was tested, with symbols for what was estimated."""
    return result._hypothesis
