"""Typed formulas and identities. They are parsed, and never evaluated."""
