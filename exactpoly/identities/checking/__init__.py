"""Exact values of an identity at given degrees, and the search for a counterexample."""
