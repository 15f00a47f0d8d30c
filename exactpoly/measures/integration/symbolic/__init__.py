"""Moments in closed form, from tables of integrals and sums."""
