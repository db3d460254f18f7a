"""Races between bdcore and its rivals, and the tables that `pytest bench` prints at the end."""

from collections import defaultdict

import pytest
from peers import time_once

TABLES = defaultdict(list)


@pytest.fixture
def race(benchmark):
    """Return the best time of `ours`, and of each rival, over rounds in which they take turns."""

    def run(ours, rivals, rounds):
        times = defaultdict(list)

        def rivals_turn():
            for name, rival in rivals.items():
                times[name].append(time_once(rival))

        benchmark.pedantic(ours, setup=rivals_turn, rounds=rounds)
        best = {name: min(taken) for name, taken in times.items()}
        benchmark.extra_info.update(best)
        return benchmark.stats.stats.min, best

    return run


@pytest.fixture
def record(request):
    """Add a row, given as {heading: text}, to this benchmark's table."""
    return TABLES[request.function.__doc__.splitlines()[0]].append


def pytest_terminal_summary(terminalreporter):
    for title, rows in TABLES.items():
        if rows:
            terminalreporter.write_sep("-", title)
            for cells in [rows[0], ["---"] * len(rows[0]), *(row.values() for row in rows)]:
                terminalreporter.write_line(f"| {' | '.join(cells)} |")
