"""Four weeks in the field, re-planned each morning from one project file. The check reads only files."""

import csv
import math
from collections import defaultdict
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from random import Random

import pytest

FIRST_DAY, DAYS, DAYS_AHEAD, SECONDS_TO_WARM_UP = date(2025, 4, 1), 28, 4, 10
RATE, CURRENT, CARD, BATTERY = 96_000, 10.5, 6e9, 340  # B/s, mA, B and mAh
KINDS = {
    "tits": (5, 9, 2, 30),
    "owls": (20, 27, 5, 60),
    "noise": (0, 23, 1, 60),
    "visitors": (8, 18, 10, 120),
}
PROJECT = f"""tasks = "requests.csv"
nodes = "recorders.csv"
signals = "signals.csv"
recharge = "visits.csv"
k = 2
storage = {CARD}
battery = "{BATTERY}mAh"
warm_up = "{SECONDS_TO_WARM_UP}s"
timezone = "UTC"
partial = true
steady = true
output = "plan.csv"
"""


def requests(random):
    for number in range(12):
        group = list(KINDS)[number % len(KINDS)]
        (begin, end, length, every), minute = KINDS[group], random.randrange(60)
        times = f"{begin:02}:{minute:02},{end % 24:02}:{minute:02},{length}min,{every}min"
        yield f"{group}-{number}", f"{group},{times},{random.randrange(200)},{random.randrange(100)}"


def write(name, header, lines):
    Path(name).write_text("\n".join([header, *lines]) + "\n")


def rows_in(path):
    """Request, node, and the seconds at which it is switched on and off."""
    with open(path, newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["node"]]
    seconds = [[datetime.fromisoformat(row[side]).timestamp() for side in ("start", "end")] for row in rows]
    return {
        (row["task"].partition("#")[0], row["node"], start - SECONDS_TO_WARM_UP, end)
        for row, (start, end) in zip(rows, seconds, strict=True)
    }


def seconds_on(rows, since=-math.inf, until=math.inf):
    by_node, reached = defaultdict(float), defaultdict(lambda: since)
    for _, node, on, off in sorted(rows, key=lambda row: row[2]):
        by_node[node] += max(min(off, until) - max(on, reached[node]), 0)
        reached[node] = max(reached[node], off)
    return by_node


@pytest.mark.long
@pytest.mark.parametrize("is_rolling", [True, False])
def test_a_season_with_news(in_a_folder, run, small_budget, is_rolling):
    asked = dict(requests(Random(1)))
    recorders = [f"r{at},{at % 3 * 100},{at // 3 * 100}" for at in range(6)]
    visits, failed, history, sizes, changes = ["r0,2025-03-01 12:00,1GB"], "", set(), [], {}
    Path("cats.toml").write_text(PROJECT)
    write("signals.csv", "signal,rate,current", [f",{RATE},{CURRENT}"])
    for day in range(DAYS):
        today = FIRST_DAY + timedelta(day)
        if day == 5:
            failed = "--failed r4"
        elif day == 9:
            recorders.append("r6,90,60")
        elif day == 12:
            asked["tits-0"] = asked["tits-0"].replace("2min,30min", "4min,20min")
        elif day == 16:
            del asked["owls-1"]
        elif day == 20:
            busiest = max((used := seconds_on(history)), key=used.get)
            visits.append(f"{busiest},{today} 05:00,{CARD:.0f}B")
        write("requests.csv", "id,group,begin,end,length,every,x,y", map(",".join, asked.items()))
        write("recorders.csv", "id,x,y", recorders)
        write("visits.csv", "node,time,amount", visits)
        span = (
            (today, today + timedelta(DAYS_AHEAD)) if is_rolling else (FIRST_DAY, FIRST_DAY + timedelta(DAYS))
        )
        options = "--span {} {}".format(*span) + f" --running old.csv --now '{today} 06:07' {failed}" * bool(
            day
        )
        result = run(f"solve {options} --json")
        assert run(f"verify {options} --json")["valid"]
        rows, now = rows_in("plan.csv"), datetime(*today.timetuple()[:3], 6, 7, tzinfo=UTC).timestamp()
        if day:
            history |= {row for row in rows_in("old.csv") if row[2] < now}
            opens = datetime(*span[0].timetuple()[:3], tzinfo=UTC).timestamp()
            assert (
                {row for row in history if row[3] > opens} <= {row for row in rows if row[2] < now} <= history
            )
            assert not failed or all(row[1] != "r4" for row in rows - history)
            changes[day] = result["rows_changed"]
        sizes.append(len(Path("plan.csv").read_text().splitlines()))
        Path("plan.csv").replace("old.csv")

    history |= rows
    emptied = datetime(2025, 4, 21, 5, tzinfo=UTC).timestamp()
    before, after, in_all = (
        seconds_on(history, until=emptied),
        seconds_on(history, emptied),
        seconds_on(history),
    )
    cards = [
        own
        for node in in_all
        for own in ((before[node], after[node]) if node == busiest else (in_all[node],))
    ]
    assert 0.99 * CARD < max(cards) * RATE <= CARD < in_all[busiest] * RATE
    assert max(in_all.values()) * CURRENT / 3600 <= BATTERY
    assert [day for day, count in changes.items() if count] == [5, 9, 12, 16]
    assert "r6" in in_all
    assert not is_rolling or max(sizes) < 1.2 * sizes[1]
