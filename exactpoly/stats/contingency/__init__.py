"""Exact partitions of the association in contingency tables."""
