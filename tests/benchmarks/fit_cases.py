"""Tests of fit against their peers, and how their cost grows."""

from functools import partial

import numpy as np
import scipy.stats
from cases import Case

import exactpoly as ep
from exactpoly import stats
from exactpoly.stats.gof import count_statistics, geometric


def _against_scipy(law, peer):
    data = peer.rvs(3, 2, 100, random_state=1)
    return Case(
        f"Smooth test of {law.__name__}, n = 100, 9,999 resamples",
        "`scipy.stats.goodness_of_fit`",
        10,
        lambda: stats.smooth_test(data, law, rng=1),
        lambda: scipy.stats.goodness_of_fit(peer, data, n_mc_samples=9999, rng=1),
        lambda ours, theirs: np.allclose(list(ours.estimates.values()), theirs.fit_result.params),
    )


def smooth_gumbel():
    return _against_scipy(ep.Gumbel, scipy.stats.gumbel_r)


def smooth_logistic():
    return _against_scipy(ep.Logistic, scipy.stats.logistic)


def geometric_power(n=50, size=2000):
    def theirs():
        rng, battery = (
            np.random.default_rng(1),
            geometric.Battery(n, count_statistics.Pooling.checked("cells", 1)),
        )
        rejected = 0
        for x in rng.poisson(1, (size, n)):
            own = battery(np.bincount(x)[None].astype(float))
            others = battery.resampled(x.sum(), rng, size, conditional=False)
            rejected += ((others >= own - 1e-9).sum(axis=0) + 1) / (size + 1) <= 0.05
        return rejected / size

    return Case(
        "A geometric power cell, n = 50, 2,000 x 2,000",
        "the same vectorised bootstrap for each sample",
        15,
        lambda: stats.power(
            stats.geometric_tests,
            ep.Poisson(1),
            n,
            samples=size,
            resamples=size,
            rng=1,
            progress=False,
        ),
        theirs,
        lambda ours, rates: np.allclose([r.rate for r in ours.rates], rates, atol=0.06),
    )


def growth():
    data = np.random.default_rng(0).gumbel(size=10**6)
    for n, resamples in ((100, 9_999), (100, 99_999), (10**5, 19), (10**6, 19)):
        task = partial(stats.smooth_test, data[:n], ep.Gumbel, resamples=resamples, rng=1)
        yield f"Gumbel test, n = {n:,}, {resamples:,} resamples", task


FIT_CASES = [smooth_gumbel, smooth_logistic, geometric_power]
