"""What a formula looks like: its kinks, peaks, sign and tails."""
