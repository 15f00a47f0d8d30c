"""The Hermite coefficients of a known law or transformation, and their covariance."""
