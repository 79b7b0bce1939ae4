"""The simulator's entry point: links, routes, traffic, the air, then the accounts."""

import numpy as np

from cats_fast._input.nodes.nodes import Nodes
from cats_fast._input.side.beside_plan import downtime_beside
from cats_fast._model.intervals import Columns
from cats_fast._plans.plan import Plan
from cats_fast._values.ids import as_ids, positions_of
from cats_fast._values.inputs import Id, TableLike, Unit
from cats_fast.sim._checks import check_number, check_type, generator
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

    network: `Links`, or `Nodes` with positions, which get `make_links(network, seed=seed)`.
    mote: "telosb", "micaz" or a `Mote`.
    mac: "lpl" is TinyOS's low-power listening, where a sender repeats its frame until its parent wakes.
        With "csma" a radio hears every frame at once, and waking it costs nothing.
    duty_cycle: the share of its idle time that a radio listens. With "lpl" it wakes for 11 ms at a time, and
        the sink is always on. With "csma" it affects energy only.
    period: the seconds of sampling that fill one packet.
    jitter: a full packet waits a random time of up to this many periods. With 0, clocks are in step.
    unit: what the plan's plain numbers count: "ns", "us", "ms", "s", "min", "h" or "d".
        A plan that knows its own unit needs none.
    duration: the run lasts until the last packet is settled, and at least this many seconds.
    closed: a table of downtime, as for `Problem`; `Nodes` add their dates of service. A closed node draws
        nothing and relays nothing. Routes avoid it throughout, where they can.

    A warm-up draws the sensor's current, and makes no packets.
    """
    from cats_fast.sim._network import NETWORKS  # loads numba, which `EnergyModel` does without

    settings = checked_settings(network, sink, radio, mote, mac, duty_cycle, period, duration)
    check_type("plan", plan, Plan)
    check_number("jitter", jitter, 0, 1)
    ids, root, mote, rng = network.ids, settings.sink, settings.mote, generator(seed, "traffic")
    downtime = downtime_beside(plan, ids, closed, network if isinstance(network, Nodes) else None)
    on, sampled, rows, off = on_clock(plan, ids, unit, downtime)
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
        tasks=_with_unserved(traffic.task_shares(plan.assignments, rows, arrived), plan),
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
