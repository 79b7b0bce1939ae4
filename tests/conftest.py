"""Hypothesis profiles. `HYPOTHESIS_PROFILE=thorough pytest` hunts with many fresh examples."""

import os

from hypothesis import HealthCheck, settings

_UNTIMED = settings(deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow])

settings.register_profile("quick", _UNTIMED, derandomize=True, max_examples=40)
settings.register_profile("thorough", _UNTIMED, derandomize=False, max_examples=2000, print_blob=True)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))
