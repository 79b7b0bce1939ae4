"""The simulator's rules again, packet by packet in plain Python, with a process for each radio."""

import heapq
import itertools
import random
from collections import Counter, deque
from functools import cache
from math import log10

BYTE, BACKOFF_UNIT, CHANNEL_CHECK, TURNAROUND, ACK_WAIT, FRAME_SPACING = 32, 320, 128, 192, 864, 640
ACK_TIME, LOCK_RATIO = 11 * BYTE, 10**0.35


class PacketModel:
    """`gains[a, b]` is in dBm; times are microseconds. It knows TOSSIM's curve only."""

    def __init__(self, gains, parents, sink, radio, seed, noise_dbm=-105):
        self.power = {link: 10 ** (gain / 10) for link, gain in gains.items()}
        self.parents, self.sink, self.radio, self.noise = parents, sink, radio, 10 ** (noise_dbm / 10)
        self.random, self.now, self.events, self.order = random.Random(seed), 0, [], itertools.count()
        self.queues = {node: deque() for node in parents}
        self.busy_until, self.acks_sent = Counter(), Counter()
        self.on_air, self.active, self.fates, self.delays = {}, set(), Counter(), []
        self.half_chance = cache(lambda db: float(radio.reception(db)) ** 0.5)

    def run(self, packets):
        for time, node in packets:
            self.spawn(self.create(node), time)
        while self.events:
            self.now, _, process = heapq.heappop(self.events)
            if (pause := next(process, None)) is not None:
                self.spawn(process, pause)
        return self.fates

    def spawn(self, process, pause=0):
        heapq.heappush(self.events, (self.now + pause, next(self.order), process))

    def create(self, node):
        self.accept(node, self.now)
        yield from ()

    def accept(self, node, created):
        if node == self.sink:
            self.fates["delivered"] += 1
            self.delays.append((self.now - created) / 1e6)
        elif len(self.queues[node]) == self.radio.queue:
            self.fates["queue_full"] += 1
        else:
            self.queues[node].append(created)
            if node not in self.active:
                self.active.add(node)
                self.spawn(self.send_queue(node))

    def heard_at(self, node, without=None):
        return sum(self.power.get((sender, node), 0) for sender in self.on_air if sender != without)

    def is_clear(self, node):
        return self.busy_until[node] < self.now and self.heard_at(node) < 10 ** (self.radio.busy_dbm / 10)

    def is_listening(self, node):
        return True

    def begin_frame(self, sender):
        """Radios that never sleep have nothing to notice."""

    def begin_to_receive(self, node):
        """A radio that never sleeps has nothing to do."""

    def send_queue(self, node):
        parent, queue = self.parents[node], self.queues[node]
        while queue:
            fate, handed = "retries", False
            for _ in range(self.radio.retries + 1):
                if not (yield from self.find_clear_channel(node)):
                    fate = "channel_busy"
                    break
                ack = []
                if (yield from self.transmit(node, parent, self.radio.frame_bytes * BYTE)):
                    self.acks_sent[parent] += 1
                    self.spawn(self.acknowledge(parent, node, ack))
                    if not handed:
                        self.accept(parent, queue[0])
                    handed = True
                yield TURNAROUND + ACK_TIME + 1
                if ack == [True]:
                    yield FRAME_SPACING
                    break
                yield ACK_WAIT - TURNAROUND - ACK_TIME
            queue.popleft()
            self.fates[fate] += not handed
        self.active.remove(node)

    def acknowledge(self, node, child, outcome):
        outcome.append((yield from self.transmit(node, child, ACK_TIME)))

    def find_clear_channel(self, node):
        backoffs = 0
        while backoffs <= 4:
            acks = self.acks_sent[node]
            yield self.random.randrange(2 ** min(3 + backoffs, 5)) * BACKOFF_UNIT + CHANNEL_CHECK
            if self.acks_sent[node] != acks:  # sending an acknowledgement starts the backoff afresh
                backoffs = 0
            elif self.is_clear(node):
                return True
            else:
                backoffs += 1
        return False

    def transmit(self, sender, addressee, air_time):
        self.busy_until[sender] = self.now + 2 * TURNAROUND + air_time - 1
        yield TURNAROUND
        self.begin_frame(sender)
        locked = {
            node
            for (source, node), power in self.power.items()
            if source == sender
            and self.is_listening(node)
            and self.busy_until[node] < self.now
            and power > LOCK_RATIO * (self.noise + self.heard_at(node))
        }
        for node in locked:
            self.busy_until[node] = self.now + air_time
        if addressee in locked:
            self.begin_to_receive(addressee)
        interference = []
        self.on_air[sender] = addressee, interference
        for other, (ear, levels) in self.on_air.items():
            levels.append(self.heard_at(ear, without=other))
        yield air_time
        del self.on_air[sender]
        chance = addressee in locked
        for level in interference[0], max(interference):
            chance *= self.half_chance(
                round(10 * log10(self.power[sender, addressee] / (self.noise + level)), 2)
            )
        return self.random.random() < chance
