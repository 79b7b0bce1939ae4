"""Low-power listening again in plain Python: every repeat is a frame on the air, and phases never change."""

from collections import Counter, defaultdict

import numpy as np
from networks import by_ends
from packet_model import ACK_TIME, BYTE, FRAME_SPACING, TURNAROUND, PacketModel

from cats_fast.sim import Mote, Radio

LISTEN, TAIL, MARGIN, TICK = 11_000, 100_000, 20_000, 1e6 / 32768


class StrobeModel(PacketModel):
    def __init__(self, gains, parents, sink, radio, seed, duty_cycle):
        super().__init__(gains, parents, sink, radio, seed)
        self.interval, self.duty_cycle = LISTEN / duty_cycle, duty_cycle
        self.phases = {node: self.random.uniform(0, self.interval) for node in parents}
        self.on_until, self.spans, self.frames = defaultdict(lambda: -1), defaultdict(list), Counter()

    def share_on(self, node, end):
        """Of the time up to `end`, wake-ups included."""
        first = self.phases[node] - self.interval
        wake_ups = [first + k * self.interval for k in range(int(end / self.interval) + 2)]
        total = reached = 0
        for begin, until in sorted([*self.spans[node], *((time, time + LISTEN) for time in wake_ups)]):
            total += max(min(until, end) - max(begin, reached), 0)
            reached = max(reached, until)
        return total / end

    def stay_on(self, node, since):
        self.on_until[node] = self.now + TAIL
        self.spans[node].append((since, self.now + TAIL))

    def is_listening(self, node):
        return node == self.sink or node in self.active or self.now <= self.on_until[node]

    def begin_to_receive(self, node):
        self.stay_on(node, self.now)

    def watch(self, parent, child, packet):
        """The parent's wake-ups, for as long as the child has this packet."""
        while self.queues[child] and self.queues[child][0] is packet:
            elapsed = (self.now - self.phases[parent]) % self.interval
            if elapsed < LISTEN:
                self.stay_on(parent, self.now)
            yield self.interval - elapsed + 1

    def send_queue(self, node):
        parent, queue, since = self.parents[node], self.queues[node], self.now
        while queue:
            self.spawn(self.watch(parent, node, queue[0]))
            fate = yield from self.send_packet(node, parent, queue[0])
            queue.popleft()
            if fate:
                self.fates[fate] += 1
        self.active.remove(node)
        self.stay_on(node, since)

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


def both_ways(run, links, duty_cycle, seed):
    """For a run with the default radio and mote and sink 0, and for its packets in this model: the share
    delivered, the frames, the batteries' seconds on, and the mean delay."""
    gains, parents = by_ends(links, links.gain_db), dict(enumerate(run.nodes["parent"]))
    model = StrobeModel(gains, parents, 0, Radio(), seed, duty_cycle)
    times = (run.packets["time"] * 1e6).round().tolist()
    fates = model.run(zip(times, run.packets["node"].tolist(), strict=True))
    assert fates.total() == run.generated
    end = max(until for own in model.spans.values() for _, until in own) - TAIL
    awake = run.seconds - run.nodes["sleep_joules"][1:] / (Mote().sleep_ma * Mote().volts / 1000)
    on = sum(model.share_on(node, end) for node in list(parents)[1:]) * end / 1e6
    return [
        [1 - run.loss, run.nodes["frames"].sum(), awake.sum(), np.nanmean(run.packets["delay"])],
        [fates["delivered"] / run.generated, model.frames.total(), on, np.mean(model.delays)],
    ]
