"""Zeros, and Gauss, Gauss-Radau and Gauss-Lobatto rules."""
