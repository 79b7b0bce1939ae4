"""Low-power listening again in plain Python: each repeat and wake-up is an event, and no clock drifts."""

import math
from collections import Counter, defaultdict

import numpy as np
from networks import by_ends
from packet_model import ACK_TIME, BYTE, FRAME_SPACING, LOCK_RATIO, TURNAROUND, PacketModel

from cats_fast.sim import Mote, Radio

LISTEN, TAIL, MARGIN, TICK = 11_000, 100_000, 20_000, 1e6 / 32768


class StrobeModel(PacketModel):
    """`spans` has the times for which each radio was on, in order. It runs for at least `duration`."""

    def __init__(self, gains, parents, sink, radio, seed, duty_cycle, duration=0):
        super().__init__(gains, parents, sink, radio, seed)
        self.interval, self.duration = LISTEN / duty_cycle, duration
        self.last_settled = 0
        self.spans, self.frames, self.checking = defaultdict(list), Counter(), set()
        self.off_at, self.timers = defaultdict(lambda: -1), Counter()
        least = min(LOCK_RATIO * self.noise, 10 ** (radio.busy_dbm / 10))
        self.earshot = {node: set() for node in parents}
        for (sender, node), power in self.power.items():
            if power > least:
                self.earshot[sender].add(node)
        for node in parents.keys() - {sink}:
            self.spawn(self.wake_up(node, 0), self.random.uniform(0, self.interval))

    def seconds_on(self, node, end):
        return sum(min(until, end) - since for since, until in self.spans[node] if since < end) / 1e6

    def stay_on(self, node, time):
        """Each call cancels the timer that was running, whether to switch off or to wake."""
        if node == self.sink:
            return
        if self.now > self.off_at[node]:
            self.spans[node].append([self.now, None])
        self.off_at[node] = self.spans[node][-1][1] = self.now + time
        self.checking.discard(node)
        self.timers[node] += 1
        self.spawn(self.wake_up(node, self.timers[node]), time + self.interval - LISTEN)

    def wake_up(self, node, timer):
        if timer == self.timers[node] and (self.now < self.duration or self.active):
            if any(node in self.earshot[sender] for sender in self.on_air):
                self.stay_on(node, TAIL)
            else:
                self.stay_on(node, LISTEN)
                self.checking.add(node)
        yield from ()

    def is_listening(self, node):
        return node == self.sink or self.now <= self.off_at[node]

    def begin_frame(self, sender):
        for node in sorted(self.earshot[sender] & self.checking):
            if self.is_listening(node):
                self.stay_on(node, TAIL)

    def begin_to_receive(self, node):
        if node not in self.active:
            self.stay_on(node, TAIL)

    def send_queue(self, node):
        parent, queue = self.parents[node], self.queues[node]
        self.stay_on(node, math.inf)
        while queue:
            fate = yield from self.send_packet(node, parent, queue[0])
            queue.popleft()
            if fate:
                self.fates[fate] += 1
        self.active.remove(node)
        self.last_settled = self.now
        self.stay_on(node, TAIL)

    def send_packet(self, node, parent, created):
        handed = False
        for _ in range(self.radio.retries + 1):
            deadline, frames = self.now + self.interval + MARGIN, self.frames[node]
            while (yield from self.find_clear_channel_by(node, deadline)):
                self.frames[node] += 1
                ack = []
                if (yield from self.transmit(node, parent, self.radio.frame_bytes * BYTE)):
                    self.spawn(self.acknowledge(parent, node, ack))
                    if not handed:
                        self.accept(parent, created)
                    handed = True
                yield TURNAROUND + ACK_TIME + 1
                if ack == [True]:
                    yield FRAME_SPACING
                    return None
                yield 256 * TICK - TURNAROUND - ACK_TIME
            if self.frames[node] == frames:
                return None if handed else "channel_busy"
        return None if handed else "retries"

    def find_clear_channel_by(self, node, deadline):
        yield self.random.uniform(10, 50) * TICK
        while self.now < deadline:
            if self.is_clear(node):
                return True
            yield self.random.uniform(10, 40) * TICK
        return False


def replayed(run, links, duty_cycle, seed):
    """The packets of a run with the default radio and sink 0."""
    gains, parents = by_ends(links, links.gain_db), dict(enumerate(run.nodes["parent"]))
    times = (run.packets["time"] * 1e6).round().tolist()
    model = StrobeModel(gains, parents, 0, Radio(), seed, duty_cycle, run.seconds * 1e6)
    assert model.run(zip(times, run.packets["node"].tolist(), strict=True)).total() == run.generated
    return model


def both_ways(run, links, duty_cycle, seed):
    """For a run with the default mote, and for its packets in this model: the share delivered, the frames,
    the batteries' seconds on, and the mean delay."""
    model = replayed(run, links, duty_cycle, seed)
    awake = run.seconds - run.nodes["sleep_joules"][1:] / (Mote().sleep_ma * Mote().volts / 1000)
    on = sum(model.seconds_on(node, model.last_settled) for node in range(1, len(links.ids)))
    return [
        [1 - run.loss, run.nodes["frames"].sum(), awake.sum(), np.nanmean(run.packets["delay"])],
        [model.fates["delivered"] / run.generated, model.frames.total(), on, np.mean(model.delays)],
    ]
