"""The syntax of each target language."""
