"""Statistics built on orthogonal polynomials: tests of fit, their power, and transformations."""

from exactpoly.stats.contingency.partition import Partition, partition
from exactpoly.stats.gof.count_tests import CountTests, discrete_tests
from exactpoly.stats.gof.geometric import geometric_tests
from exactpoly.stats.gof.joint.smooth import JointTest, copula_test
from exactpoly.stats.gof.smooth import SmoothTest, smooth_test
from exactpoly.stats.gof.smooth_formulas import SmoothFormulas, smooth_formulas
from exactpoly.stats.hermite import (
    FayHerriot,
    HermiteFit,
    SieveBootstrap,
    fay_herriot,
    hermite_coefficients,
    hermite_covariance,
    hermite_fit,
    project_monotone,
    sieve_bootstrap,
)
from exactpoly.stats.power_study.study import Study, power

__all__ = [
    "CountTests",
    "FayHerriot",
    "HermiteFit",
    "JointTest",
    "Partition",
    "SieveBootstrap",
    "SmoothFormulas",
    "SmoothTest",
    "Study",
    "copula_test",
    "discrete_tests",
    "fay_herriot",
    "geometric_tests",
    "hermite_coefficients",
    "hermite_covariance",
    "hermite_fit",
    "partition",
    "power",
    "project_monotone",
    "sieve_bootstrap",
    "smooth_formulas",
    "smooth_test",
]
