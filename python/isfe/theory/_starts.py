"""Two-block graphs with starting partitions that are correct on a fraction tau."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from isfe._base.checks import check_choice, check_count
from isfe._base.progress import progress
from isfe._base.types import Int32s
from isfe._graph.graph import Graph
from isfe._graph.quotients import edge_counts
from isfe._sampling.sample import sample
from isfe.graphons import two_block
from isfe.theory._bound import check_model, purity

STARTS = ("spread", "concentrated", "adaptive")


@dataclass(frozen=True)
class Trial:
    graph: Graph
    blocks: Int32s
    labels: Int32s


def _start(
    graph: Graph, blocks: Int32s, k: int, tau: float, start: str, rng: np.random.Generator
) -> Int32s:
    """Make (n,) first labels of k classes, of which the fraction tau is right."""
    n = len(blocks)
    members = [rng.permutation(np.flatnonzero(blocks == block)) for block in (0, 1)]
    split = min(max(1, round(k * len(members[0]) / n)), k - 1)
    classes = [np.arange(split), np.arange(split, k)]
    n_wrong = int((1 - tau) * n + 1e-9)
    if start == "adaptive":
        is_neighbour = edge_counts(graph, np.arange(n) != 0, n_threads=1)[:, 0]
        members = [group[np.argsort(is_neighbour[group], kind="stable")] for group in members]
    labels = np.empty(n, np.int32)
    for group, own in zip(members, classes, strict=True):
        labels[group] = own[np.arange(len(group)) * len(own) // max(1, len(group))]
    if start == "concentrated":
        if split > 1:  # as small as a class can be and still count as large
            kept = max(0, int(np.ceil(purity(k, tau) * n / k)) - n_wrong)
            labels[np.flatnonzero(labels == 0)[kept:]] = 1
        labels[members[1][:n_wrong]] = 0
    else:
        wrong = rng.choice(n, n_wrong, replace=False)
        labels[wrong] = np.where(
            blocks[wrong] == 0, rng.choice(classes[1], n_wrong), rng.choice(classes[0], n_wrong)
        )
    return labels


def draw_trials(
    n: int,
    k: int,
    p: float,
    q0: float,
    q1: float,
    tau: float,
    start: str,
    trials: int,
    rng: np.random.Generator,
    n_threads: int | None,
) -> Iterator[Trial]:
    """Yield graphs of the two-block model, each with its blocks and a starting partition."""
    check_model(n, check_count("k", k, 2), p, q0, q1, tau)
    check_choice("start", start, STARTS)
    model = two_block(p, q0, q1)
    for _ in progress(range(check_count("trials", trials)), "simulating", unit="graph"):
        drawn = sample(model, n, random_state=rng, n_threads=n_threads)
        blocks = model.step_of(drawn.latents)
        yield Trial(drawn.graph, blocks, _start(drawn.graph, blocks, k, tau, start, rng))
