"""AutoISFE's time on similarity graphs of many sizes and densities, and on weak blocks."""

import time
from collections.abc import Sequence
from functools import partial

import numpy as np

import isfe
import peers
from dense_tables import MIXTURES, graph_of, has
from measure import SEED, Rows, Work, at_most, race, seconds, table

FIT_TARGETS = {(4000, 0.1): None, (16_000, 0.01): 5, (16_000, 0.03): 1.2, (16_000, 0.1): 0.45}
FIT_TARGETS |= {(32_000, 0.1): 0.2}
HIDDEN_PAIRS = 200_000
WEAK_SIGNAL = 2.3  # the ratio of signal to noise, which is 1 at the spectral threshold


def race_with_svd(graph: isfe.Graph, rounds: int) -> tuple[float, float]:
    """Time AutoISFE, and a lean randomised SVD with k-means."""
    racers: dict[str, Work] = {
        "ours": partial(isfe.AutoISFE(random_state=SEED).fit, graph),
        "peer": partial(peers.svd_groups, peers.cheaper_matrix(graph)),
    }
    ours, peer = race(racers, rounds, settle=True).values()
    return ours, peer


def _log_losses(graph: isfe.Graph) -> tuple[list[float], float]:
    """Score AutoISFE and both SVDs on hidden pairs, and time the SVD whose rank is chosen."""
    pairs = np.random.default_rng(SEED).integers(graph.n_vertices, size=(2 * HIDDEN_PAIRS, 2))
    hidden, held = np.array_split(pairs[pairs[:, 0] != pairs[:, 1]], 2)
    matrix = peers.without_pairs(peers.cheaper_matrix(graph), np.vstack([hidden, held]))
    fit_svd = partial(peers.svd_predictor, matrix, held, graph.has_edges(held))
    start, tuned = time.perf_counter(), fit_svd(peers.TRIED_RANKS)
    spent, is_edge = time.perf_counter() - start, graph.has_edges(hidden)
    own = isfe.AutoISFE(random_state=SEED).fit(graph, missing=hidden).predict_proba
    found = (predict(hidden) for predict in (own, fit_svd([peers.LEAN_RANK]), tuned))
    return [float(-np.log(np.where(is_edge, p, 1 - p)).mean()) for p in found], spent


def _cells(name: str, cases: Sequence[tuple[int, float]]) -> Rows:
    isfe.AutoISFE().fit(graph_of(name, 500))  # imports are no part of the time
    for n, density in cases:
        graph = graph_of(name, n, density)
        (ours, lean), (losses, tuned) = (
            race_with_svd(graph, 1 + 2 * (n < 20_000)),
            _log_losses(graph),
        )
        times = (seconds(float(each)) for each in (ours, lean, tuned))
        cells = (f"{x} ({loss:.4f})" for x, loss in zip(times, losses, strict=True))
        target = FIT_TARGETS[n, density]
        yield (
            f"{n:,}",
            density,
            *cells,
            f"{ours / lean:.2f}",
            at_most(ours / lean, target) if target else "",
        )


def sweep(name: str, cases: Sequence[tuple[int, float]]) -> None:
    header = (
        "vertices | density | AutoISFE | lean SVD | SVD of chosen rank | over the lean | target"
    )
    table(f"Whole fits to the graphs of the {name}: time (log loss)", header, _cells(name, cases))


def _weak_blocks() -> Rows:
    for n in 4000, 6000, 10_000, 20_000, 50_000:
        # The blocks' eigenvalue is n * gap, and the threshold for its square n p (1 - p).
        gap = np.sqrt(WEAK_SIGNAL * 0.3 * 0.7 / n)
        model = isfe.StepGraphon(0.3 + gap * np.array([[1, -1], [-1, 1]]))
        drawn = isfe.sample(model, n, random_state=SEED)
        fit = isfe.AutoISFE(random_state=SEED).fit(drawn.graph)
        right = isfe.metrics.fraction_correct(model.step_of(drawn.latents), fit.groups_)
        yield f"{n:,}", fit.n_classes_, fit.groups_.max() + 1, f"{right:.3f}"


def run() -> None:
    for name in ["images"] * has("images") + [min(MIXTURES)]:
        sweep(name, list(FIT_TARGETS))
    title = f"Two blocks at {WEAK_SIGNAL} times the spectral threshold"
    table(title, "vertices | classes | groups | share in the right group", _weak_blocks())
