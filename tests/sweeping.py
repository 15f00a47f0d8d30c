"""What the property sweeps share. Their property is: right, or warned, or a named error.

``pytest tests/sweeps --hypothesis-profile=long --hypothesis-show-statistics`` runs 1,000 inputs
on each path, and counts the outcomes.
"""

import warnings
from typing import Any, NamedTuple

from hypothesis import event, settings

import exactpoly as ep


def sweep(quick):
    """Settings for ``quick`` inputs, or for as many as the long profile has."""
    long = settings.get_current_profile_name() == "long"
    return settings() if long else settings(max_examples=quick)


class Outcome(NamedTuple):
    value: Any
    warnings: list[str]
    error: ep.ExactpolyError | None


def outcome(task):
    """Run ``task``, and count how it ends. Any exception or warning but ours gets through."""
    value = error = None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ep.AccuracyWarning)
        try:
            value = task()
        except ep.ExactpolyError as raised:
            error = raised
    event(f"refused: {type(error).__name__}" if error else "warned" if caught else "answered")
    return Outcome(value, [str(warning.message) for warning in caught], error)
