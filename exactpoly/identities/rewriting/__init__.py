"""The normal form of an expression, by the recurrences of its polynomials and sums."""
