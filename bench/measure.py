"""Timing, peak memory and tables."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import SupportsFloat

import isfe
from isfe import _core
from isfe._graph.graph import bits_of, store_of

THREADS = int(os.environ.get("OMP_NUM_THREADS", _core.default_threads()))
OUT = Path(__file__).parents[1] / "build" / "bench"
BLOCKS = isfe.graphons.planted(10)
SETTLE_SECONDS = 0.15
CACHE_BYTES = 200e6
_read_speeds: list[float] = []
_skipped: dict[str, None] = {}

SEED = int(os.environ.get("ISFE_BENCH_SEED", 20261219))

Work = Callable[[], object]


class Timing(float):
    """The median seconds of some runs, which it keeps for their spread."""

    runs: list[float]

    def __new__(cls, runs: list[float]) -> "Timing":
        timing = super().__new__(cls, statistics.median(runs))
        timing.runs = runs
        return timing


def race(racers: Mapping[str, Work], rounds: int, settle: bool = False) -> dict[str, float]:
    """Median seconds. The racers take turns, so a drift in the machine's speed hits them all.

    With `settle`, each first waits for the last one's idle BLAS or OpenMP threads to stop spinning.
    """
    times: dict[str, list[float]] = {name: [] for name in racers}
    for _ in range(rounds):
        for name, work in racers.items():
            time.sleep(SETTLE_SECONDS * settle)
            start = time.perf_counter()
            work()
            times[name].append(time.perf_counter() - start)
    return {name: Timing(values) for name, values in times.items()}


def median(work: Work, rounds: int) -> float:
    return race({"": work}, rounds, settle=rounds == 1)[""]


def as_new(graph: isfe.Graph) -> isfe.Graph:
    """The graph without the degrees that it keeps from earlier passes, which spare later ones."""
    vars(store_of(graph)).pop("_degrees", None)
    return graph


def streaming_read(graph: isfe.Graph) -> Work:
    return lambda: _core.stream_read(bits_of(graph, THREADS), THREADS)


def fastest_read(graph: isfe.Graph) -> float:
    """The seconds that a streaming read of this graph takes at the best speed of the whole run."""
    size = bits_of(graph, THREADS).nbytes
    for _ in range(7):
        start = time.perf_counter()
        streaming_read(graph)()
        if size > CACHE_BYTES:
            _read_speeds.append(size / (time.perf_counter() - start))
    return size / max(_read_speeds) if size > CACHE_BYTES else median(streaming_read(graph), 9)


def geometric_mean(values: Iterable[float]) -> float:
    return statistics.geometric_mean(values)


def bit_bytes(n: int) -> float:
    return n * n / 8


def peak_bytes(code: str) -> int:
    """The peak resident memory of a fresh Python process, interpreter and imports included."""
    report = "\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    done = subprocess.run(
        [sys.executable, "-c", f"import isfe\n{code}{report}"], stdout=subprocess.PIPE, check=True
    )
    return 1024 * int(done.stdout.split()[-1])


def agree(holds: object, racers: str) -> None:
    if not holds:
        raise SystemExit(f"the racers disagree: {racers}")


def seconds(value: float) -> str:
    """A time with its unit, and with its standard deviation if it was measured repeatedly."""
    scale, unit = (1, "s") if value >= 0.9995 else (1000, "ms")
    runs = value.runs if isinstance(value, Timing) else []
    # Rounded and then written again, so that a hundred is not 1e+02.
    spread = f" ± {float(f'{scale * statistics.stdev(runs):.2g}'):g}" if len(runs) > 1 else ""
    return f"{scale * value:.3g}{spread} {unit}"


def at_least(value: float, target: float) -> str:
    return f"at least {round(target, 4):,}: {'met' if value >= target else 'MISSED'}"


def at_most(value: SupportsFloat, target: float) -> str:
    return f"at most {target:,}: {'met' if float(value) <= target else 'MISSED'}"


def skip(reason: str) -> None:
    """Notes something that cannot be measured here, to be named at the end of its section."""
    _skipped[reason] = None


def name_the_skipped() -> None:
    if _skipped:
        print("\nSkipped:\n", *(f"- {each}" for each in _skipped), sep="\n", flush=True)
    _skipped.clear()


def table(title: str, header: str, rows: Iterable[Iterable[object]]) -> None:
    """Prints Markdown, a row at a time. A table without rows is left out."""
    for at, row in enumerate(rows):
        if not at:
            print(f"\n### {title}\n\n| {header} |\n|{'---|' * (header.count('|') + 1)}")
        print(f"| {' | '.join(map(str, row))} |", flush=True)


Rows = Iterable[tuple[object, ...]]
