"""Moment functionals: what a measure holds, and what the engine works with."""
