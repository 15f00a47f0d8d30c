"""The three-term recurrence as a program."""
