"""The state of a running network, advanced in short native steps so that Ctrl-C gets through."""

import math

import numpy as np

from cats_fast._values.arrays import Floats, Int64s
from cats_fast.sim import _csma, _lpl
from cats_fast.sim._air import milliwatts, quiet_air
from cats_fast.sim._earshot import earshot_of
from cats_fast.sim._links import Links
from cats_fast.sim._radio import LOCK_DB, half_frame_tables
from cats_fast.sim._routes import Routes
from cats_fast.sim._settings import Settings
from cats_fast.sim._stations import NONE, PACKET, PROGRESS, STATION, Rules
from cats_fast.sim._timers import NEVER, idle_timers
from cats_fast.sim._timing import WAKE_UP, air_times
from cats_fast.sim._traffic import Spans, Traffic
from cats_fast.sim._trains import neighbours_of, strobes_of

_EVENTS_PER_STEP = 200_000
_BATTERY_STEPS = 50


class Network:
    """With CSMA, and radios that hear every frame."""

    def __init__(
        self,
        links: Links,
        routes: Routes,
        settings: Settings,
        traffic: Traffic,
        closed: Spans,
        rng: np.random.Generator,
    ) -> None:
        air, radio, self._duty_cycle = quiet_air(links), settings.radio, settings.duty_cycle
        self.stations = np.zeros(len(links.ids), STATION)
        self.stations["parent"] = routes.parent
        self.stations["noise_spread"] = links.noise_spread_db * math.log(10) / 10
        self.stations["packet"] = self.stations["first"] = NONE
        bounds = closed.node.searchsorted(np.arange(len(links.ids) + 1))
        self.stations["closure"], self.stations["past_closures"] = bounds[:-1], bounds[1:]
        routed = routes.parent >= 0
        both_ways = np.column_stack([routes.up, routes.down])[routed]
        self.stations["gain"][routed] = air.gains[both_ways]
        self.stations["delivery"][routed] = links.delivery[both_ways]

        self.packets = np.zeros(len(traffic.time), PACKET)
        self.packets["time"], self.packets["node"], self.packets["fate"] = (
            traffic.time,
            traffic.node,
            NONE,
        )
        self._progress = np.array([(int(rng.integers(2**63)), 0, 0)], PROGRESS)[0]
        rules = Rules(
            settings.sink,
            int(radio.retries),
            int(radio.queue),
            air_times(radio),
            float(milliwatts(radio.busy_dbm)),
            float(milliwatts(LOCK_DB[radio.curve])),
        )
        self._rules, self._air, self._timers = rules, air, idle_timers(len(links.ids))
        self._closed = np.column_stack([closed.start, closed.end])
        self._state = (
            rules,
            half_frame_tables(radio),
            air,
            self.stations,
            self.packets,
            self._timers,
            self._closed,
            self._progress,
        )

    def run(self, at_least: int) -> tuple[Int64s, Int64s]:
        """Evenly spaced times up to the end of the run, and the radios' totals as (total, time, node)."""
        times = np.linspace(0, at_least, _BATTERY_STEPS + 1).astype(np.int64)
        totals = [self._totals(0)]
        for time in times[1:-1].tolist():
            self._run_until(time)
            totals.append(self._totals(time))
        self._run_until(NEVER - 1)
        times[-1] = max(at_least, int(self._progress["now"]))
        return times, np.stack([*totals, self._totals(int(times[-1]))], axis=1)

    def seconds_by_state(self, in_service: Floats, totals: Floats) -> list[Floats]:
        """Of sending, receiving, listening and sleep. The duty cycle splits what the totals leave."""
        sending, receiving, listening = totals
        idle = np.maximum(in_service - sending - receiving - listening, 0)
        return [sending, receiving, listening + self._duty_cycle * idle, (1 - self._duty_cycle) * idle]

    def _run_until(self, time: int) -> None:
        while not _csma.advance(time, _EVENTS_PER_STEP, *self._state):
            pass

    def _totals(self, now: int) -> Int64s:
        """Each node's microseconds so far of sending, receiving, and listening for its own frames' sake."""
        return np.array([self.stations[name] for name in ("sending", "receiving", "listening")])


class SleepingNetwork(Network):
    """With low-power listening."""

    def __init__(
        self,
        links: Links,
        routes: Routes,
        settings: Settings,
        traffic: Traffic,
        closed: Spans,
        rng: np.random.Generator,
    ) -> None:
        super().__init__(links, routes, settings, traffic, closed, rng)
        self._duty_cycles = settings.duty_cycles(len(links.ids))
        self._strobes = strobes_of(settings.radio, settings.duty_cycle)
        self._trains = np.zeros(len(links.ids), np.uint8)
        self._neighbours = neighbours_of(self._air, routes.parent, earshot_of(links, settings.radio, routes))
        self.stations["least_noise"] = np.exp(-self.stations["noise_spread"])
        self.stations["wakes_at"] = rng.integers(self._strobes.interval, size=len(links.ids)) - WAKE_UP + 1
        for name in ("on_since", "on_until", "heard_until", "asked"):
            self.stations[name] = -self._strobes.interval
        self.stations["on_until"][settings.sink] = NEVER

    def seconds_by_state(self, in_service: Floats, totals: Floats) -> list[Floats]:
        """Wake-ups take the duty cycle's share of the rest. A node that closes first sends what it holds."""
        sending, receiving, kept_on = totals
        awake = kept_on + self._duty_cycles * np.maximum(in_service - kept_on, 0)
        awake[:, self._rules.sink] = np.broadcast_to(in_service, awake.shape)[:, self._rules.sink]
        awake = np.maximum(awake, sending + receiving)
        return [sending, receiving, awake - (sending + receiving), np.maximum(in_service - awake, 0)]

    def _run_until(self, time: int) -> None:
        while not _lpl.advance(
            time, _EVENTS_PER_STEP, self._strobes, self._neighbours, self._trains, *self._state
        ):
            pass

    def _totals(self, now: int) -> Int64s:
        return _lpl.totals(
            now, self._strobes, self._trains, self._rules, self.stations, self._timers, self._closed
        )


NETWORKS = {"csma": Network, "lpl": SleepingNetwork}
