"""Densities and probability functions that are given by a formula."""
