"""Series in the polynomials, and least squares."""
