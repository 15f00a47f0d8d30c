"""The engine: from moments to the recurrence, and from that to the polynomials."""
