"""Error and time on every kind of graph, against another release: a guard for redesigns.

ISFE_BENCH_PEER names a Python that has the other release installed.
"""

import os
import subprocess
import sys
from contextlib import ExitStack

import guard_cases
from measure import SEED, Rows, at_most, geometric_mean, seconds, table


def _ask(worker: "subprocess.Popen[str]", name: str) -> list[float]:
    assert worker.stdin
    assert worker.stdout
    print(name, file=worker.stdin, flush=True)
    return [float(word) for word in worker.stdout.readline().split()]


def _rows(workers: list["subprocess.Popen[str]"]) -> Rows:
    errors, times = [], []
    for name in guard_cases.cases():
        (error, time), *peers = (_ask(worker, name) for worker in workers)
        errors += [error / peer[0] for peer in peers]
        times += [time / peer[1] for peer in peers]
        ratios = (f"{errors[-1]:.2f}", f"{times[-1]:.2f}") if peers else ("", "")
        yield name, f"{error:.3g}", seconds(time), *ratios
    if errors:
        means = geometric_mean(errors), geometric_mean(times)
        yield "geometric mean", "", "", *(f"{mean:.2f}, {at_most(mean, 1)}" for mean in means)
        yield "worst", "", "", f"{max(errors):.2f}, {at_most(max(errors), 1.05)}", ""


def run() -> None:
    with ExitStack() as stack:
        workers = [
            stack.enter_context(
                subprocess.Popen(
                    [python, guard_cases.__file__, str(SEED)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    text=True,
                )
            )
            for python in filter(None, [sys.executable, os.environ.get("ISFE_BENCH_PEER")])
        ]
        table(
            "AutoISFE and PooledGraphon on every kind of graph",
            "case | error | time | error over the peer's | time over the peer's",
            _rows(workers),
        )
