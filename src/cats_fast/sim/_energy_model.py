"""A network's energy by arithmetic, for planning: the simulator's links and routes without packets."""

from __future__ import annotations

from copy import deepcopy

import numpy as np

from cats_fast._input.nodes.nodes import Nodes
from cats_fast._input.problem import Problem, data_of
from cats_fast._input.side.beside_plan import ReadDowntime, downtime_beside, read_downtime
from cats_fast._input.side.downtime import downtime_of
from cats_fast._model.downtime import Downtime, merged
from cats_fast._model.problem_data import ProblemData
from cats_fast._plans.plan import Plan
from cats_fast._values.arrays import Floats
from cats_fast._values.energy import EnergyRates
from cats_fast._values.errors import InputError
from cats_fast._values.inputs import Id, TableLike, Unit
from cats_fast._values.lists import offsets_of, owners
from cats_fast._values.units import DAY
from cats_fast.sim._checks import check_seed, check_type, warn_of_no_effect
from cats_fast.sim._demand import Demand
from cats_fast.sim._doubts import warn_of_jam, warn_of_run
from cats_fast.sim._energy import Mote, first_to_die, idle_watts, lifetimes_in_days, watts
from cats_fast.sim._flows import Tree, route_joules, traffic_joules, tree_of
from cats_fast.sim._links import Links, locate
from cats_fast.sim._radio import Radio
from cats_fast.sim._result import Prediction
from cats_fast.sim._routes import usable_links
from cats_fast.sim._settings import Mac, checked_settings, links_of
from cats_fast.sim._timing import wake_interval
from cats_fast.sim._traffic import SECOND, Spans, check_unit, closed_before, on_clock, seconds_in_service


class EnergyModel:
    """What sampling costs in a network, worked out without simulating packets.

    The model has the same links and routes as `simulate`, and its arguments mean the same. Pass it to
    `cats_fast.solve` as ``energy`` to plan for the objective "energy" or "lifetime", or call `predict` to
    judge a plan. It never changes once made, so threads may share it.

    Parameters
    ----------
    network : Nodes or Links
        The radio links, or nodes with positions, whose links are then ``make_links(network, seed=seed)``.
    sink : int or str
        The id of the node that collects the data. It has mains power.
    radio : Radio, optional
        The radio's settings. The default is ``Radio()``.
    mote : {"telosb", "micaz"} or Mote, default "telosb"
        The board that every node has, which sets its currents and its battery.
    mac : {"csma", "lpl"}, default "csma"
        How the radios share the air. Use "lpl", low-power listening, to plan for real batteries. With "csma",
        relaying looks almost free.
    duty_cycle : float, default 0.01
        The share of its idle time for which a radio listens, from 0 to 1. With "lpl" it must be at least
        0.00001.
    period : float, default 1.0
        The seconds of sampling that fill one packet.
    unit : {"ns", "us", "ms", "s", "min", "h", "d"}, default "s"
        What the times of problems and plans count, if they are plain numbers without a unit of their own.
        Any unit but "s" overrides their own, with a warning.
    duration : float, default 0.0
        The least number of seconds for which the network runs, even if the sampling ends sooner.
    seed : int, default 0
        The seed for drawing the links, if `network` is `Nodes`.
    closed : table, optional
        A table of downtime, as for `simulate`. Routes avoid only the nodes that are closed here or by their
        dates of service, so give a problem's downtime here too.

    Raises
    ------
    InputError
        If an argument cannot be used.

    See Also
    --------
    simulate : Send the packets one by one.

    Examples
    --------
    Either of two nodes could sample a task. The farther one reaches the sink only through the nearer one, so
    the plan for the least energy takes the nearer.

    >>> import cats_fast
    >>> from cats_fast import sim
    >>> nodes = cats_fast.Nodes(["sink", "near", "far"], [(0, 0), (5, 0), (10, 0)])
    >>> links = sim.make_links(nodes, sim.Channel(shadowing_db=0))
    >>> model = sim.EnergyModel(links, sink="sink", mac="lpl")
    >>> problem = cats_fast.Problem([(0, 60, 30)], [["far", "near"]])
    >>> plan = cats_fast.solve(problem, objective="energy", energy=model)
    >>> plan.assignments["node"].tolist()
    ['near']
    >>> model.predict(plan).first_to_die
    'near'
    """

    __module__ = "cats_fast.sim"

    def __init__(
        self,
        network: Nodes | Links,
        sink: Id,
        *,
        radio: Radio | None = None,
        mote: Mote | str = "telosb",
        mac: Mac = "csma",
        duty_cycle: float = 0.01,
        period: float = 1.0,
        unit: Unit = "s",
        duration: float = 0.0,
        seed: int = 0,
        closed: TableLike | None = None,
    ) -> None:
        self._settings = checked_settings(network, sink, radio, mote, mac, duty_cycle, period, duration)
        check_unit(unit)
        check_seed(seed)
        radio, usual = self._settings.radio, Radio()
        for name, is_idle, reason in (
            ("seed", seed != 0 and isinstance(network, Links), "the links are already drawn"),
            ("queue", radio.queue != usual.queue, "a prediction knows no full queues"),
            (
                "busy_dbm",
                radio.busy_dbm != usual.busy_dbm and mac == "csma",
                "a prediction has no collisions",
            ),
        ):
            if is_idle:
                warn_of_no_effect(name, reason)
        self._closed = read_downtime(closed, network if isinstance(network, Nodes) else None)
        self._unit, self._links = unit, links_of(network, seed)
        self._usable = usable_links(self._links, radio)

    def __repr__(self) -> str:
        ids, settings = self._links.ids, self._settings
        return f"<EnergyModel: {len(ids):,} nodes, sink {ids[settings.sink]}, {settings.mac}>"

    def rates(self, problem: Problem) -> EnergyRates:
        """Work out the joules that a second of being on costs on each of a problem's nodes.

        A node's rate covers its sensing, the whole route of its packets and, with "lpl", the nodes that
        overhear them, while no other node samples. `cats_fast.solve` plans with these rates.

        Parameters
        ----------
        problem : Problem
            The problem. The lengths of its tasks, and its warm-ups, decide how many packets a second makes.

        Returns
        -------
        EnergyRates
            A named tuple of arrays. In it, nodes are counted in the order of ``problem.node_ids``. Batteries
            are counted in the order of the network's nodes, without the sink.

            - ``is_routed`` says for each node whether it can reach the sink. If not, its rate is 0.
            - ``joules`` is each node's rate over the whole network, on top of what that draws when idle.
            - ``offsets``, ``battery`` and ``drain`` divide the rates among the batteries. For each ``i`` in
              ``range(offsets[n], offsets[n + 1])``, node ``n`` takes ``drain[i]`` from ``battery[i]``.
            - ``idle`` is the joules that each battery gives if nothing is sampled, over the problem's time,
              or over the model's ``duration`` if that is longer.

        Raises
        ------
        InputError
            If the problem has a node that is not in the network.
        """
        tasks, settings = data_of(problem), self._settings
        sources, demand = locate(tasks.node_ids, self._links.ids, "problem"), Demand(tasks, self._unit)
        downtime = self._downtime_beside(tasks)
        tree = self._tree(demand.on_clock(downtime), demand.horizon)
        offsets, nodes, joules = route_joules(tree, settings, sources, *demand.per_second_on(settings.period))
        is_routed, owner, on_battery = np.diff(offsets) > 0, owners(offsets), nodes != settings.sink
        # A radio that is always on draws less when it sends, but no plan should sample for that.
        joules = joules.clip(min=0)
        joules[offsets[:-1][is_routed]] += watts(settings.mote, settings.mote.sense_ma)

        # Routes follow the model's downtime alone, as those of `predict` and `simulate` do.
        if tasks.downtime is not None:
            downtime = merged(downtime, tasks.downtime._replace(node=sources[tasks.downtime.node]))
        idle = self._idle_joules(demand.on_clock(downtime), max(demand.horizon, settings.duration * SECOND))
        return EnergyRates(
            is_routed,
            np.bincount(owner, joules, len(sources)).astype(np.float64),
            offsets_of(np.bincount(owner[on_battery], minlength=len(sources))),
            (nodes - (nodes > settings.sink))[on_battery],
            joules[on_battery],
            np.delete(idle, settings.sink),
        )

    def predict(self, plan: Plan) -> Prediction:
        """Predict the energy that a plan takes, and how long the batteries last.

        This is what `simulate` would find if no packet met another on the air or found a queue full.

        Parameters
        ----------
        plan : Plan
            The plan to judge. It may make any number of packets.

        Returns
        -------
        Prediction
            The joules, the lifetime, the first node to die and the nodes without a route.

        Raises
        ------
        InputError
            If the plan uses a node that is closed at the time or is not in the network.
        """
        check_type("plan", plan, Plan)
        return self._predict(plan, warns=True)

    def _predict(self, plan: Plan, *, warns: bool) -> Prediction:
        settings, ids, mote = self._settings, self._links.ids, self._settings.mote
        on, sampled, _, off, _ = on_clock(
            plan, ids, self._unit, downtime_beside(plan, ids, self._own_closed())
        )
        tree = self._tree(off, int(on.end.max(initial=0)))
        end = max(self._last_arrival(tree, sampled), settings.duration * SECOND)
        sensing = np.bincount(on.node, on.end - on.start, len(ids)) / SECOND * watts(mote, mote.sense_ma)
        joules = self._idle_joules(off, end) + sensing + traffic_joules(tree, settings, sampled, off)
        days = lifetimes_in_days(mote, settings.duty_cycles(len(ids)), joules, end / SECOND, settings.sink)
        if warns:
            warn_of_run(ids, settings.sink, tree.routes.hops[sampled.node], days, end / SECOND)
            warn_of_jam(settings, sampled, tree.routes.hops, end / SECOND)
        return Prediction(
            energy_joules=float(joules.sum()),
            lifetime_days=float(days.min()),
            first_to_die=first_to_die(ids, days),
            unreachable=ids[tree.routes.hops < 0],
        )

    @property
    def _overriding_unit(self) -> str | None:
        """What `solve` must count a problem's times in, to weigh sampling against idle joules."""
        return self._unit if isinstance(self._unit, str) and self._unit != "s" else None

    def _days_at_best(self, problem: Problem, plan: Plan, joules: float, least_joules: float) -> float:
        """If no battery gave more than `least_joules`, where by the rates one gives `joules` for this plan.

        The rates miss that neighbours share packets and wake-ups. What the plan gains by that, any could.
        """
        seconds = max(Demand(data_of(problem), self._unit).horizon / SECOND, self._settings.duration)
        by_rates = self._settings.mote.battery_joules * seconds / DAY / joules
        try:
            predicted = self._predict(plan, warns=False).lifetime_days
        except InputError:  # it uses a node in downtime that only this model knows of
            predicted = 0
        return max(by_rates, predicted) * joules / least_joules

    def _own_closed(self) -> ReadDowntime:
        """Reading a table's times leaves marks on it, so each call gets a copy."""
        return self._closed._replace(closed=deepcopy(self._closed.closed))

    def _downtime_beside(self, tasks: ProblemData) -> Downtime | None:
        if self._closed.is_empty:
            return None
        return downtime_of(tasks.times_on(), self._links.ids, *self._own_closed())

    def _tree(self, closed: Spans, end: int) -> Tree:
        return tree_of(self._links, self._usable, self._settings, closed_before(closed, end))

    def _idle_joules(self, closed: Spans, end: float) -> Floats:
        count, times = len(self._links.ids), np.array([round(end)])
        in_service: Floats = seconds_in_service(closed, times, count)[0]
        return in_service * idle_watts(self._settings.mote, self._settings.duty_cycles(count))

    def _last_arrival(self, tree: Tree, sampled: Spans) -> float:
        """The median microsecond at which the last packet is settled.

        Each interval's last packet leaves at a uniform moment of the period after its end.
        """
        if not len(sampled.node):
            return 0.0
        settings, ends = self._settings, sampled.end.astype(np.float64)
        if settings.mac == "lpl":
            sleeping = (tree.routes.hops[sampled.node] - 1).clip(min=0)
            ends += sleeping * (wake_interval(settings.duty_cycle) / 2)
        period, last = settings.period * SECOND, ends.max()
        ahead = (last - ends[ends >= last - period]) / period
        steps = np.linspace(0, 1, 33)
        all_gone = np.array([np.minimum(ahead + step, 1).prod() for step in steps])
        return float(last + period * np.interp(0.5, all_gone, steps))
