"""How long things take on the air, in microseconds."""

from cats_fast.sim._radio import ACK_BYTES, Radio

# IEEE 802.15.4
BYTE, BACKOFF_UNIT, CHANNEL_CHECK, TURNAROUND, ACK_WAIT, FRAME_SPACING = 32, 320, 128, 192, 864, 640

# TinyOS's low-power listening on the CC2420: DefaultLpl.h, DefaultLplP.nc and Lpl.h.
WAKE_UP, TAIL, TRY_MARGIN = 11_000, 100_000, 20_000
"""A radio listens this long when it wakes, and stays on after a frame; a try outlasts the interval."""
STEADY_INTERVALS = 2
"""Not from TinyOS: a radio keeps its phase through so many intervals of silence."""
LPL_ACK_WAIT, LEAST_BACKOFF, REPEAT_BACKOFF, BUSY_BACKOFF = 7812, 305, 1221, 916
"""256, 10, 40 and 30 ticks of 32,768 Hz. The last two are ranges, on top of the least."""
MEAN_BACKOFF = LEAST_BACKOFF + REPEAT_BACKOFF // 2


def air_times(radio: Radio) -> tuple[int, int]:
    """Of a data frame and of an acknowledgement."""
    return int(radio.frame_bytes) * BYTE, ACK_BYTES * BYTE


def repeat_time(radio: Radio) -> int:
    """From one repeat of a frame to the next on a clear channel, on average."""
    return MEAN_BACKOFF + TURNAROUND + air_times(radio)[0] + LPL_ACK_WAIT


def unnoticed_time(radio: Radio) -> int:
    """How long a radio that wakes amid repeats listens until one is on the air, on average."""
    return (repeat_time(radio) - air_times(radio)[0]) ** 2 // (2 * repeat_time(radio))


def wake_interval(duty_cycle: float) -> int:
    return round(WAKE_UP / duty_cycle)
