"""The polynomials on arrays of floats."""
