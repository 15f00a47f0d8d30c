"""A fit as a SciPy distribution."""

import numpy as np
import scipy.stats

from exactpoly.arithmetic.doubles import Doubles
from exactpoly.errors import MomentError
from exactpoly.measures.as_measure import SciPyDistribution
from exactpoly.measures.measure import Measure, held
from exactpoly.pearson.functional import FitFunctional


class _Pearson(scipy.stats.rv_discrete):
    def __new__(cls, *arguments: object, fit: object = None, **options: object) -> "_Pearson":
        return super().__new__(cls, *arguments, **options)

    def __init__(self, *, fit: FitFunctional, **options: object) -> None:
        self._fit = fit
        super().__init__(**options)

    def _updated_ctor_param(self) -> dict[str, object]:
        # Freezing builds the object anew from these.
        return super()._updated_ctor_param() | {"fit": self._fit}

    def _pmf(self, k: Doubles) -> Doubles:
        return self._fit.table.pmf(np.atleast_1d(k).astype(float)).reshape(np.shape(k))

    def _cdf(self, k: Doubles) -> Doubles:
        return self._fit.table.cdf(np.asarray(k, dtype=float))

    def _sf(self, k: Doubles) -> Doubles:
        return self._fit.table.cdf(np.asarray(k, dtype=float), upper=True)

    def _ppf(self, q: Doubles) -> Doubles:
        return self._fit.table.ppf(np.asarray(q, dtype=float))

    def _munp(self, n: int) -> float:
        try:
            return float(self._fit.moment(int(n), digits=17))
        except MomentError:
            return np.inf

    def __setstate__(self, state: dict[str, object]) -> None:
        super().__setstate__(state)
        if isinstance(fit := state["_fit"], Measure):  # So it is in a pickle of release 0.1.
            self.__dict__["_fit"] = held(fit)


def frozen(fit: FitFunctional) -> SciPyDistribution:
    lo, hi = (int(end) if end.is_Integer else float(end) for end in fit.support)
    return _Pearson(fit=fit, a=lo, b=hi, name="discrete_pearson")()
