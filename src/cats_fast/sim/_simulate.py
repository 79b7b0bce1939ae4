"""The simulator's entry point: links, routes, traffic, the air, then the accounts."""

from __future__ import annotations

import numpy as np

from cats_fast._input.nodes.nodes import Nodes
from cats_fast._input.side.beside_plan import downtime_beside
from cats_fast._model.intervals import Columns
from cats_fast._plans.plan import Plan
from cats_fast._values.ids import as_ids, positions_of
from cats_fast._values.inputs import Id, TableLike, Unit
from cats_fast.sim._checks import check_number, check_type, generator
from cats_fast.sim._doubts import warn_of_run
from cats_fast.sim._energy import Mote, first_to_die, joules_by_state, lifetimes_in_days
from cats_fast.sim._links import Links
from cats_fast.sim._radio import Radio
from cats_fast.sim._result import DELIVERED, FATES, Simulation
from cats_fast.sim._routes import least_etx_tree, usable_links
from cats_fast.sim._settings import Mac, checked_settings, links_of
from cats_fast.sim._traffic import SECOND, Traffic, closed_before, on_clock, sampled_until, seconds_in_service


def simulate(
    plan: Plan,
    network: Nodes | Links,
    sink: Id,
    *,
    radio: Radio | None = None,
    mote: Mote | str = "telosb",
    mac: Mac = "csma",
    duty_cycle: float = 0.01,
    period: float = 1.0,
    jitter: float = 1.0,
    unit: Unit = "s",
    duration: float = 0.0,
    seed: int = 0,
    closed: TableLike | None = None,
) -> Simulation:
    """Send everything that a plan samples to the sink, and count packets and joules.

    The nodes turn their samples into packets, and relay them over an IEEE 802.15.4 network along a fixed tree
    of routes. Packets can collide, be sent again and be lost. A warm-up draws the sensor's current, and makes
    no packets. Each of a plan's signals makes its own packets and draws that current. The first run with each
    `mac` compiles for some seconds.

    Parameters
    ----------
    plan : Plan
        The plan to carry out.
    network : Nodes or Links
        The radio links, or nodes with positions, whose links are then ``make_links(network, seed=seed)``.
    sink : int or str
        The id of the node that collects the data. It has mains power.
    radio : Radio, optional
        The radio's settings. The default is ``Radio()``.
    mote : {"telosb", "micaz"} or Mote, default "telosb"
        The board that every node has, which sets its currents and its battery.
    mac : {"csma", "lpl"}, default "csma"
        How the radios share the air. With "csma", a radio hears every frame at once, and waking it costs
        nothing. "lpl" is TinyOS's low-power listening, where a sender repeats its frame until the next node
        on its route wakes, and any node that wakes to those frames stays on. Use "lpl" to judge batteries.
    duty_cycle : float, default 0.01
        The share of its idle time for which a radio listens, from 0 to 1. With "csma" it affects energy only.
        With "lpl" it must be at least 0.00001; a radio then wakes for 11 ms at a time, and the sink is always
        on.
    period : float, default 1.0
        The seconds of sampling that fill one packet.
    jitter : float, default 1.0
        A full packet waits for a random time of up to this many periods, from 0 to 1. With 0, the nodes'
        clocks are in step.
    unit : {"ns", "us", "ms", "s", "min", "h", "d"}, default "s"
        What the plan's times count, if they are plain numbers. Leave it out for a plan that has timestamps or
        knows its own unit. Any unit but "s" overrides the plan's own, with a warning.
    duration : float, default 0.0
        The least number of seconds to simulate. The run always lasts until the last packet has arrived or is
        lost.
    seed : int, default 0
        The seed of all random draws.
    closed : table, optional
        A table of downtime, as for `cats_fast.Problem`. If `network` is `Nodes`, a node is also closed
        outside its dates of service. A closed node draws no current and relays nothing. Routes avoid it for
        the whole run, where they can.

    Returns
    -------
    Simulation
        What became of the packets and the batteries.

    Raises
    ------
    InputError
        If an argument cannot be used, or the plan uses a node that is closed at the time or is not in the
        network. Also if the plan would make over 100 million packets.

    See Also
    --------
    EnergyModel : Work out the joules without simulating packets.
    """
    from cats_fast.sim._network import NETWORKS  # loads numba, which `EnergyModel` does without

    settings = checked_settings(network, sink, radio, mote, mac, duty_cycle, period, duration)
    check_type("plan", plan, Plan)
    check_number("jitter", jitter, 0, 1)
    ids, root, mote, rng = network.ids, settings.sink, settings.mote, generator(seed, "traffic")
    downtime = downtime_beside(plan, ids, closed, network if isinstance(network, Nodes) else None)
    on, sampled, _, off, _ = timetable = on_clock(plan, ids, unit, downtime)
    links = links_of(network, seed)
    avoided = closed_before(off, on.end.max(initial=0))
    routes = least_etx_tree(links, usable_links(links, settings.radio), root, avoided)
    traffic = Traffic(sampled, period, jitter, rng)

    running = NETWORKS[mac](links, routes, settings, traffic, off, rng)
    times, totals = running.run(max(round(duration * SECOND), int(traffic.time.max(initial=0))))
    seconds, sensing = times / SECOND, sampled_until(on, times, len(ids)) / SECOND
    radio_seconds = running.seconds_by_state(seconds_in_service(off, times, len(ids)), totals / SECOND)
    by_state = joules_by_state(mote, sensing, radio_seconds)
    spent = np.sum(list(by_state.values()), axis=0)
    battery = np.maximum(1 - spent / mote.battery_joules, 0)
    battery[:, root] = 1
    lifetimes = lifetimes_in_days(mote, settings.duty_cycles(len(ids)), spent[-1], seconds[-1], root)
    warn_of_run(ids, root, routes.hops[sampled.node], lifetimes, seconds[-1])

    packets = running.packets
    arrived = packets["fate"] == DELIVERED
    fates = np.bincount(packets["fate"], minlength=len(FATES)).tolist()
    return Simulation(
        sink=ids.item(root),
        mac=mac,
        seconds=float(seconds[-1]),
        generated=len(packets),
        delivered=fates[DELIVERED],
        lost_by_cause=dict(zip(FATES[1:], fates[1:], strict=True)),
        unreachable=ids[routes.hops < 0],
        energy_joules=float(spent[-1].sum()),
        lifetime_days=float(lifetimes.min()),
        first_to_die=first_to_die(ids, lifetimes),
        nodes={
            "node": ids.copy(),
            "parent": np.where(routes.parent >= 0, ids[routes.parent].astype(object), np.array(None)),
            "hops": routes.hops,
            "generated": np.bincount(traffic.node, minlength=len(ids)),
            "delivered": np.bincount(traffic.node[arrived], minlength=len(ids)),
            "forwarded": running.stations["forwarded"].copy(),
            "frames": running.stations["frames"].copy(),
            **{f"{state}_joules": joules[-1].copy() for state, joules in by_state.items()},
            "joules": spent[-1].copy(),
            "lifetime_days": lifetimes,
        },
        tasks=_with_unserved(traffic.task_shares(plan.assignments, timetable, arrived), plan),
        packets={
            "node": ids[traffic.node],
            "time": traffic.time / SECOND,
            "delivered": arrived,
            "delay": np.where(arrived, (packets["arrival"] - traffic.time) / SECOND, np.nan),
        },
        battery_seconds=seconds,
        battery=battery,
    )


def _with_unserved(shares: Columns, plan: Plan) -> Columns:
    """Nothing of theirs is delivered."""
    unserved = as_ids(plan.unserved["task"], "unserved tasks")
    if not len(unserved := unserved[positions_of(unserved, shares["task"]) < 0]):
        return shares
    tasks = as_ids([*shares["task"].tolist(), *unserved.tolist()], "task ids")
    return {"task": tasks, "delivered": np.append(shares["delivered"], np.zeros(len(unserved)))}
