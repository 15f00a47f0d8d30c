"""The named laws in one variable, each a short declaration of its weight."""
