"""The words that programs and people put in place of a value."""

from collections.abc import Iterable

MISSING = (
    "na",
    "n/a",
    "n.a.",
    "nan",
    "nat",
    "null",
    "none",
    "nil",
    "<na>",
    "\\n",
    "-",
    "--",
    "\N{EN DASH}",
    "\N{EM DASH}",
)
ENDLESS = ("inf", "+inf", "infinity", "+infinity", "\N{INFINITY}", "never", "unlimited")
SPREADSHEET_ERROR = r"#(?:N/A|[A-Z/0]+[!?])"


def marks_among(names: Iterable[object]) -> list[object]:
    return [name for name in names if str(name).lower() in MISSING]


def taken_as_a_name(mark: object) -> str:
    return f"the candidate {mark} is taken as a node's name; if it marks a gap, leave it out"
