"""The fit and the statistic of one sample in ball arithmetic, where floats would fail."""
