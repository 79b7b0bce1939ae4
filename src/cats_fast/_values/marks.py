"""The words that programs and people put in place of a value."""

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
