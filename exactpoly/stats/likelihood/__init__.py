"""Estimation and the discretised Lanczos procedure, in floats and for many samples at once."""
