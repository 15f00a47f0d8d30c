"""What a smooth test says of a moment is true of the sample's moment."""

import numpy as np
import pytest
import scipy.stats as ss
from hypothesis import assume, event, given
from hypothesis import strategies as st
from sweeping import sweep

import exactpoly as ep
from exactpoly import stats

#: SciPy's form of each law, from our estimates.
NULLS = {
    ep.Normal: lambda mu, sigma: ss.norm(mu, sigma),
    ep.LogNormal: lambda mu, sigma: ss.lognorm(sigma, scale=np.exp(mu)),
    ep.Gamma: lambda shape, scale: ss.gamma(shape, scale=scale),
    ep.Gumbel: lambda loc, scale: ss.gumbel_r(loc, scale),
    ep.Logistic: lambda loc, scale: ss.logistic(loc, scale),
    ep.Poisson: lambda rate: ss.poisson(rate),
    ep.Geometric: lambda p: ss.geom(p, loc=-1),
}
SOURCES = [
    ss.lognorm(0.7),
    ss.gamma(2),
    ss.uniform(0.2, 3),
    ss.beta(0.4, 0.4, 0.1, 3),
    ss.beta(6, 1.5, 0, 3),
    ss.fisk(5),
    ss.pareto(4),
]


@pytest.mark.slow
@sweep(quick=15)
@given(
    st.sampled_from(list(NULLS)),
    st.sampled_from(SOURCES),
    st.integers(8, 600),
    st.integers(1, 20),
    st.integers(0, 2**32),
)
@pytest.mark.filterwarnings("ignore:.*chi-square limit")
def test_a_remark_is_true_of_the_sample(law, source, n, scale, seed):
    x = scale * source.rvs(n, random_state=np.random.default_rng(seed))
    x = x.round() if law in (ep.Poisson, ep.Geometric) else x
    assume(np.ptp(x) > 0)
    result = stats.smooth_test(x, law, pvalue="asymptotic")
    own = [x.mean(), x.var(), ss.skew(x), ss.kurtosis(x)]
    gaps = np.subtract(own, NULLS[law](**result.estimates).stats("mvsk"))
    rows = str(result).splitlines()[2:]
    for (degree, component), row in zip(result.components.items(), rows, strict=False):
        gap = gaps[degree - 1]
        if result.component_pvalues[degree] > 0.05:
            remark = ""
        elif gap * component > 0:
            remark = "above the law's" if gap > 0 else "below the law's"
        else:
            remark = "reflects lower moments"
        event(remark or "no remark")
        assert row.endswith(remark) if remark else row[-1].isdigit()
