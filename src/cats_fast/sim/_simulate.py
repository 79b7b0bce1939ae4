"""The simulator's entry point: links, routes, traffic, the air, then the accounts."""

import numpy as np

from cats_fast._model.nodes import Nodes
from cats_fast._model.plan import Columns, Plan
from cats_fast._model.plan_downtime import downtime_beside
from cats_fast._values.arrays import Array, Floats, Int64s
from cats_fast._values.errors import InputError, listing
from cats_fast._values.ids import as_ids, positions_of
from cats_fast._values.inputs import Id, TableLike, Unit
from cats_fast._values.units import DAY
from cats_fast.sim._checks import check_number, check_type, generator
from cats_fast.sim._energy import Mote, as_mote, joules_by_state
from cats_fast.sim._links import Links
from cats_fast.sim._mac import DELIVERED, FATES
from cats_fast.sim._network import Network
from cats_fast.sim._radio import Radio
from cats_fast.sim._result import Simulation
from cats_fast.sim._routes import least_etx_tree
from cats_fast.sim._shadowing import make_links
from cats_fast.sim._traffic import LONGEST_SECONDS, SECOND, Traffic, on_clock, sampled_until

_BATTERY_STEPS = 50


def simulate(
    plan: Plan,
    network: Nodes | Links,
    sink: Id,
    *,
    radio: Radio | None = None,
    mote: Mote | str = "telosb",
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
    duty_cycle: the share of its idle time that a radio listens. It affects energy only.
    period: the seconds of sampling that fill one packet.
    jitter: a full packet waits a random time of up to this many periods. With 0, clocks are in step.
    unit: what the plan's plain numbers count: "ns", "us", "ms", "s", "min", "h" or "d".
        A plan that knows its own unit needs none.
    duration: the run lasts until the last packet is settled, and at least this many seconds.
    closed: a table of downtime, as for `Problem`; `Nodes` add their dates of service. A closed node draws
        nothing and relays nothing. Routes avoid it throughout, where they can.

    A warm-up draws the sensor's current, and makes no packets.
    """
    radio, mote, rng = Radio() if radio is None else radio, as_mote(mote), generator(seed, "traffic")
    check_type("plan", plan, Plan)
    check_type("network", network, Nodes, Links)
    check_type("radio", radio, Radio)
    check_number("duty_cycle", duty_cycle, 0, 1)
    check_number("period", period, 1e-4, LONGEST_SECONDS)
    check_number("jitter", jitter, 0, 1)
    check_number("duration", duration, 0, LONGEST_SECONDS)
    ids = network.ids
    root = _find_sink(sink, ids)
    downtime = downtime_beside(plan, ids, closed, network if isinstance(network, Nodes) else None)
    on, sampled, rows, off = on_clock(plan, ids, unit, downtime)
    links = network if isinstance(network, Links) else make_links(network, seed=seed)
    routes = least_etx_tree(links, radio, root, off.node[(off.end > 0) & (off.start < on.end.max(initial=0))])
    traffic = Traffic(sampled, period, jitter, rng)

    running = Network(links, routes, radio, root, traffic, off, int(rng.integers(2**63)))
    times, radio_times = _run(running, max(round(duration * SECOND), int(traffic.time.max(initial=0))))
    seconds, sensing = times / SECOND, sampled_until(on, times, len(ids)) / SECOND
    in_service = seconds[:, None]
    if len(off.node):
        in_service = (
            in_service
            - sampled_until(
                off._replace(start=off.start.clip(max=times[-1]), end=off.end.clip(max=times[-1])),
                times,
                len(ids),
            )
            / SECOND
        )
    by_state = joules_by_state(mote, duty_cycle, in_service, sensing, radio_times / SECOND)
    spent = np.sum(list(by_state.values()), axis=0)
    battery = np.maximum(1 - spent / mote.battery_joules, 0)
    lifetimes = _lifetime_days(mote, duty_cycle, spent[-1], seconds[-1])
    battery[:, root], lifetimes[root] = 1, np.inf

    packets, weakest = running.packets, lifetimes.argmin()
    arrived = packets["fate"] == DELIVERED
    fates = np.bincount(packets["fate"], minlength=len(FATES)).tolist()
    return Simulation(
        sink=ids.item(root),
        seconds=float(seconds[-1]),
        generated=len(packets),
        delivered=fates[DELIVERED],
        lost_by_cause=dict(zip(FATES[1:], fates[1:], strict=True)),
        unreachable=ids[routes.hops < 0],
        energy_joules=float(spent[-1].sum()),
        lifetime_days=float(lifetimes[weakest]),
        first_to_die=ids.item(weakest) if lifetimes[weakest] < np.inf else None,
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
        tasks=_with_unserved(traffic.task_shares(plan.assignments["task"], rows, arrived), plan),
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


def _find_sink(sink: Id, ids: Array) -> int:
    position = int(positions_of(as_ids([sink], "sinks"), ids)[0])
    if position < 0:
        raise InputError(
            f"the sink {sink} is not one of the nodes: {listing(ids, len(ids)) or 'there are none'}"
        )
    return position


def _run(network: Network, last_packet: int) -> tuple[Int64s, Int64s]:
    """Evenly spaced times up to the end of the run, and the radios' totals as (state, time, node)."""
    times = np.linspace(0, last_packet, _BATTERY_STEPS + 1).astype(np.int64)
    totals = [network.radio_times()]
    for time in times[1:-1].tolist():
        network.run_until(time)
        totals.append(network.radio_times())
    network.run_until()
    times[-1] = max(last_packet, network.last_event)
    return times, np.stack([*totals, network.radio_times()], axis=1)


def _lifetime_days(mote: Mote, duty_cycle: float, joules: Floats, seconds: float) -> Floats:
    if not seconds:  # nothing happened, so measure one idle second
        idle = joules_by_state(mote, duty_cycle, np.ones(1), np.zeros(1), np.zeros(3))
        joules, seconds = joules + sum(idle.values()), 1.0
    with np.errstate(divide="ignore"):
        return mote.battery_joules * seconds / DAY / joules
