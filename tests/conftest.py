import pytest
from hypothesis import HealthCheck, Phase, settings

# Derandomised, and with no deadline, so that neither chance nor load decides a run.
settings.register_profile(
    "quick",
    max_examples=10,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
    # Shrinking a case that takes seconds would take hours.
    phases=[Phase.explicit, Phase.generate],
)
settings.register_profile("long", settings.get_profile("quick"), max_examples=1000)
settings.load_profile("quick")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Of a test marked ``breadth``, the first case is quick and the others are slow."""
    seen = set()
    for item in items:
        if item.get_closest_marker("breadth"):
            if (test := (item.path, item.originalname)) in seen:
                item.add_marker("slow")
            seen.add(test)
