"""Monotone transformations of Gaussian data, in Hermite polynomials (Janicki and McElroy 2016)."""

from exactpoly.stats.hermite.ar_sieve import SieveBootstrap, sieve_bootstrap
from exactpoly.stats.hermite.fay_herriot_model import FayHerriot, fay_herriot
from exactpoly.stats.hermite.fit import HermiteFit, hermite_fit
from exactpoly.stats.hermite.population.coefficients import hermite_coefficients, hermite_covariance
from exactpoly.stats.hermite.projection.monotone import project_monotone

__all__ = [
    "FayHerriot",
    "HermiteFit",
    "SieveBootstrap",
    "fay_herriot",
    "hermite_coefficients",
    "hermite_covariance",
    "hermite_fit",
    "project_monotone",
    "sieve_bootstrap",
]
