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
