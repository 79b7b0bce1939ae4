"""The state of a running network, advanced in short native steps so that Ctrl-C gets through."""

import math

import numpy as np

from cats_fast._values.arrays import Int64s
from cats_fast.sim import _mac
from cats_fast.sim._air import milliwatts, quiet_air
from cats_fast.sim._links import Links
from cats_fast.sim._radio import ACK_BYTES, LOCK_DB, Radio, half_frame_tables
from cats_fast.sim._routes import Routes
from cats_fast.sim._timers import NEVER, idle_timers
from cats_fast.sim._traffic import Spans, Traffic

_EVENTS_PER_STEP = 200_000


class Network:
    def __init__(
        self,
        links: Links,
        routes: Routes,
        radio: Radio,
        sink: int,
        traffic: Traffic,
        closed: Spans,
        seed: int,
    ) -> None:
        air = quiet_air(links)
        self.stations = np.zeros(len(links.ids), _mac.STATION)
        self.stations["parent"] = routes.parent
        self.stations["noise_spread"] = links.noise_spread_db * math.log(10) / 10
        self.stations["packet"] = self.stations["first"] = _mac.NONE
        bounds = closed.node.searchsorted(np.arange(len(links.ids) + 1))
        self.stations["closure"], self.stations["past_closures"] = bounds[:-1], bounds[1:]
        routed = routes.parent >= 0
        both_ways = np.column_stack([routes.up, routes.down])[routed]
        self.stations["gain"][routed] = air.gains[both_ways]
        self.stations["delivery"][routed] = links.delivery[both_ways]

        self.packets = np.zeros(len(traffic.time), _mac.PACKET)
        self.packets["time"], self.packets["node"], self.packets["fate"] = (
            traffic.time,
            traffic.node,
            _mac.NONE,
        )
        self._progress = np.array([(seed, 0, 0)], _mac.PROGRESS)[0]
        rules = _mac.Rules(
            sink,
            int(radio.retries),
            int(radio.queue),
            (int(radio.frame_bytes) * _mac.BYTE, ACK_BYTES * _mac.BYTE),
            float(milliwatts(radio.busy_dbm)),
            float(milliwatts(LOCK_DB[radio.curve])),
        )
        timers = idle_timers(len(links.ids))
        self._state = (
            rules,
            half_frame_tables(radio),
            air,
            self.stations,
            self.packets,
            timers,
            np.column_stack([closed.start, closed.end]),
            self._progress,
        )

    def run_until(self, time: int = NEVER - 1) -> None:
        while not _mac.advance(time, _EVENTS_PER_STEP, *self._state):
            pass

    @property
    def last_event(self) -> int:
        return int(self._progress["now"])

    def radio_times(self) -> Int64s:
        """Each node's microseconds so far of sending, receiving, and listening for its own frames' sake."""
        return np.array([self.stations[name] for name in ("sending", "receiving", "listening")])
