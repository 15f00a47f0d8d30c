"""The projection of Hermite coefficients onto the non-decreasing polynomials."""
