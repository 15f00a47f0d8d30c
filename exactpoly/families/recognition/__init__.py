"""Formulas in n for a recurrence, and the family that it belongs to."""
