"""What the stages of one search share."""

from functools import cached_property
from random import Random

from cats_fast._engines.exact.one_node import kept_within_stores, reschedule
from cats_fast._engines.incumbent import BoundedIncumbent
from cats_fast._engines.lagrangian.first_plan import FirstPlan
from cats_fast._engines.request import Request
from cats_fast._engines.run import Run
from cats_fast._engines.search.regions import RegionSearch
from cats_fast._values.instance import Instance, Schedule


class Search:
    """The first stage sets these.

    is_warm: the first incumbent is the caller's plan, and not CATS's.
    first_volume: that of the first incumbent, from which prices start.
    seconds_per_stage: what a stage takes to set up and to finish, which cannot be cut short.

    The stage of prices then sets `has_priced` and `has_bounded`, and `prices_fit` if its plan fits.
    """

    def __init__(self, instance: Instance, request: Request) -> None:
        self.instance, self.request, self.workers = instance, request, request.workers
        self.incumbent = BoundedIncumbent(instance, request.workers)
        self.run = Run(request, len(instance.candidates), self.incumbent)
        self.goal, self.allowance = self.incumbent.goal, self.run.allowance
        self.is_warm, self.first_volume, self.seconds_per_stage = False, 0, 0.0
        self.has_priced = self.prices_fit = request.is_priced
        self.has_bounded = False
        self.may_price = instance.has_choice

    def goes_on(self) -> bool:
        return not self.incumbent.is_proved and self.allowance.seconds_left() > self.seconds_per_stage

    @cached_property
    def regions(self) -> RegionSearch:
        return RegionSearch(self.instance, Random(self.request.seed), self.workers)

    @cached_property
    def first_plan(self) -> FirstPlan:
        return FirstPlan(self.instance, self.first_volume, self.request.seed, self.run)

    def rescheduled(self) -> Schedule:
        """The incumbent, with the best schedule for each node's tasks."""
        best = self.incumbent.best
        return kept_within_stores(self.instance, reschedule(self.instance, best, self.workers)[0], best)
