"""Moments to any precision, by quadrature and summation in ball arithmetic."""
