"""Limits, progress, and other services that hold no mathematics."""
