"""Shared fixtures and settings. `HYPOTHESIS_PROFILE=thorough pytest` hunts with many fresh examples."""

import os

import pytest
from hypothesis import HealthCheck, settings

_UNTIMED = settings(
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)

settings.register_profile("quick", _UNTIMED, derandomize=True, max_examples=40)
settings.register_profile("thorough", _UNTIMED, derandomize=False, max_examples=2000, print_blob=True)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture
def small_budget(monkeypatch):
    """Large inputs take the same paths as usual, with little work on each."""
    monkeypatch.setattr("cats_fast._solving.budget.default_work", lambda offers: 40 * offers)


@pytest.fixture
def small_regions(monkeypatch):
    """Even tiny inputs are cut into regions, pieces and parts."""
    for name, value in {
        "regions._LEAST_TO_SPLIT": 2,
        "regions._TASKS_PER_PAIR_OF_REGIONS": 4,
        "regions._WINDOWS_PER_SLAB": 0.5,
        "regions._FEWEST_WINDOWS_PER_SLAB": 0.1,
        "regions._OFFERS_PER_NODE_AND_SLAB": 1,
        "regions._OFFERS_PER_LIMITED_NODE_AND_SLAB": 1,
        "bound._LARGEST_PIECE": 3,
        "bound._WINDOWS_PER_PIECE": 0.5,
        "exact._LEAST_PART": 1,
        "exact.BRIEF_OFFERS": 0,
        "paper._CACHED_PART": 1,
        "paper.BRIEF_OFFERS": 0,
    }.items():
        monkeypatch.setattr(f"cats_fast._solving.{name}", value)
