"""Results as text, LaTeX, HTML and figures."""
