"""Smooth tests in several variables."""
