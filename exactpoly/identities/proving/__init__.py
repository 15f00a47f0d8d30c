"""The proof by induction on the degree, its certificate, and the checker of that."""
