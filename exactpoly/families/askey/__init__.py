"""The families of the Askey scheme, each a short declaration."""
