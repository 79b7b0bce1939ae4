"""Each benchmark is also reported as a ratio to a yardstick timed in the same run."""

import pytest
from cases import least_seconds, sort_seconds

_RATIOS = []


def pytest_addoption(parser):
    parser.addoption("--large", action="store_true", help="add a million tasks")


def pytest_generate_tests(metafunc):
    if "count" in metafunc.fixturenames:
        metafunc.parametrize("count", [10**3, 10**4, 10**5, *[10**6] * metafunc.config.getoption("large")])


@pytest.fixture
def measure(benchmark, request):
    """Times a call after a warm-up. The yardstick is a function, or the tasks whose sort it is."""

    def measure(function, yardstick, unit="sorts", rounds=None):
        rounds = rounds or min(max(round(0.5 / least_seconds(function, 1)), 3), 200)
        result = benchmark.pedantic(function, rounds=rounds, warmup_rounds=int(rounds > 1))
        if benchmark.stats:
            seconds = least_seconds(yardstick, 3) if callable(yardstick) else sort_seconds(yardstick)
            ratio = benchmark.extra_info[unit] = benchmark.stats.stats.min / seconds
            _RATIOS.append(
                f"{request.node.name:<52}{benchmark.stats.stats.min:>10.4f} s{ratio:>11.2f} {unit}"
            )
        return result

    return measure


def pytest_terminal_summary(terminalreporter):
    terminalreporter.section("ratios within this run")
    terminalreporter.write_line("\n".join(_RATIOS))
