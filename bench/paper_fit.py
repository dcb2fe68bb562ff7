"""The paper's ISFE against its references, and against the speed of memory."""

import inspect
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import isfe
from measure import (
    BLOCKS,
    THREADS,
    Rows,
    agree,
    as_new,
    at_least,
    at_most,
    bit_bytes,
    fastest_read,
    median,
    peak_bytes,
    race,
    seconds,
    skip,
    table,
)
from reference import numpy_fit, python_fit

IRM = isfe.graphons.irm(random_state=0)
N_ITER = 5
PAPER_SECONDS = 3.4


def _fit(graph: isfe.Graph, k: int, n_threads: int = THREADS) -> isfe.ISFE:
    return isfe.ISFE(min_classes=k, n_iter=N_ITER, n_threads=n_threads).fit(as_new(graph))


def _references() -> Rows:
    races = [
        ("Python", 200, 15, None),
        ("Python", 1000, 15, 1000),
        ("NumPy", 200, 15, None),
        ("NumPy", 1000, 15, None),
        ("NumPy", 5000, 32, None),
        ("NumPy", 20_000, 32, 30),
    ]
    for peer, n, k, target in races:
        graph = isfe.sample(IRM, n, random_state=0).graph
        work = (
            partial(python_fit, graph.to_numpy().tolist(), k, N_ITER)
            if peer == "Python"
            else partial(numpy_fit, graph.to_numpy(np.float32), k, N_ITER)
        )
        labels, values = work()
        fit, some = _fit(graph, k), np.arange(0, n, 97)
        agree(np.array_equal(labels, fit.partitions_[-1]), f"{peer}'s labels")
        agree(
            np.allclose(
                np.array(values)[labels[0], np.array(labels)[some]],
                fit.predict_proba(np.column_stack([0 * some, some])),
            ),
            f"{peer}'s values",
        )
        theirs = median(work, 3)
        median(partial(_fit, graph, k), 1)
        ours = median(partial(_fit, graph, k), 21)
        yield (
            f"{n:,}",
            k,
            peer,
            seconds(ours),
            seconds(theirs),
            f"{theirs / ours:,.0f}",
            at_least(theirs / ours, target) if target else "",
        )


def _sizes() -> Rows:
    times = {}
    for n in 200, 1000, 2000, 10_000, 20_000, 100_000:
        graph = isfe.sample(IRM, n, random_state=0).graph
        read = fastest_read(graph)
        times[n], alone = race(
            {
                "fit": partial(_fit, graph, 32),
                "alone": partial(_fit, graph, 32, 1),
            },
            9,
        ).values()
        growth = times[n] / times[n // 10] if n // 10 in times else None
        reads = f"{times[n] / read:.1f}" + (
            f" ({at_most(times[n] / read, 10)})" if n == 100_000 else ""
        )
        yield (
            f"{n:,}",
            seconds(times[n]),
            reads,
            f"{alone / times[n]:.2f}",
            f"{growth:.0f} ({at_most(growth, 100)})" if growth else "",
        )


def _memory() -> Rows:
    drawn = "graph = isfe.sample(isfe.graphons.irm(random_state=0), 20_000, random_state=0).graph\n"
    ours = peak_bytes(f"{drawn}isfe.ISFE(min_classes=32, n_iter={N_ITER}).fit(graph)")
    theirs = peak_bytes(
        f"import sys; sys.path.append({str(Path(inspect.getfile(numpy_fit)).parent)!r}); import "
        f"reference\n{drawn}reference.numpy_fit(graph.to_numpy('float32'), 32, {N_ITER})"
    )
    yield (
        "process peaks at n = 20,000: isfe, and the NumPy version",
        f"{ours / 1e6:,.0f} MB and {theirs / 1e6:,.0f} MB",
        "",
    )
    peak = peak_bytes(
        "isfe.ISFE(min_classes=32, n_iter=5).fit(isfe.sample(isfe.graphons.irm(random_state=0), "
        "100_000, random_state=0).graph)"
    )
    ratio = peak / bit_bytes(100_000)
    yield (
        "peak of sampling and fitting n = 100,000, in bit matrices",
        f"{ratio:.2f}",
        at_most(ratio, 1.3),
    )


def _graspologic() -> Rows:
    from graspologic.models import SBMEstimator

    for n in 1000, 4000:
        drawn = isfe.sample(BLOCKS, n, random_state=0)
        array, labels = drawn.graph.to_numpy(np.float64), BLOCKS.step_of(drawn.latents)
        given = partial(SBMEstimator(directed=False).fit, array, labels)
        agree(
            np.allclose(given().block_p_, isfe.quotient(drawn.graph, labels).values),
            "graspologic's blocks",
        )
        ours, theirs = median(partial(isfe.quotient, drawn.graph, labels), 9), median(given, 3)
        yield (
            f"{n:,}",
            "labels given (quotient)",
            seconds(ours),
            seconds(theirs),
            f"{theirs / ours:,.0f}",
            "equal",
        )
        auto = isfe.AutoISFE(random_state=0)
        peer = SBMEstimator(directed=False, n_components=10, min_comm=10, max_comm=10)
        ours = median(partial(auto.fit, drawn.graph), 3)
        theirs = median(partial(peer.fit, array), 3)
        errors = (isfe.metrics.mse(drawn, found, diagonal=False) for found in (auto, peer.p_mat_))
        yield (
            f"{n:,}",
            "AutoISFE; graspologic is told k",
            seconds(ours),
            seconds(theirs),
            f"{theirs / ours:,.1f}",
            " and ".join(f"{error:.1e}" for error in errors),
        )


def race_plain_versions() -> None:
    table(
        "A whole ISFE fit of an IRM graph, 5 iterations",
        "n | classes | peer | isfe | peer's time | speed-up | target",
        _references(),
    )


def run() -> None:
    race_plain_versions()
    table(
        "The same with 32 classes, by size",
        f"n | time | streaming reads | speed-up of {THREADS} threads | time over that of n / 10",
        _sizes(),
    )
    table("Memory", "what | measured | target", _memory())
    timed = median(
        partial(
            isfe.ISFE(min_classes=15, n_iter=3).fit, isfe.sample(IRM, 200, random_state=0).graph
        ),
        101,
    )
    table(
        "The paper's timed case: IRM, n = 200, 15 classes, 3 iterations",
        "isfe | the paper, on its own machine",
        [(seconds(timed), seconds(PAPER_SECONDS))],
    )
    if find_spec("graspologic"):
        table(
            "graspologic's SBMEstimator on 10 blocks",
            "n | task | isfe | graspologic | speed-up | MSE",
            _graspologic(),
        )
    else:
        skip("the race with graspologic, which is not installed")
