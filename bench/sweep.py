"""AutoISFE's time on similarity graphs of many sizes and densities, and on weak blocks."""

import statistics
from collections.abc import Sequence
from functools import partial

import numpy as np
from sklearn.cluster import KMeans
from sklearn.utils.extmath import randomized_svd

import isfe
from dense_tables import METRICS, MIXTURES, graph_of, has, table_of
from measure import SEED, Rows, Work, at_most, race, seconds, table

SIZES = 4000, 8000, 16_000, 32_000
DENSITIES = 0.01, 0.03, 0.1, 0.3
TARGETS_FROM = 16_000
WEAK_SIGNAL = 2.3  # the ratio of signal to noise, which is 1 at the spectral threshold


def _svd_and_kmeans(adjacency: np.ndarray) -> np.ndarray:
    vectors, values, _ = randomized_svd(adjacency, 128, n_iter=4, random_state=0)
    return KMeans(128, n_init=1, random_state=0).fit_predict(vectors * values)


def race_with_svd(graph: isfe.Graph, rounds: int) -> tuple[float, float]:
    """The seconds of AutoISFE, and of a randomised SVD of the float32 matrix with k-means."""
    racers: dict[str, Work] = {
        "ours": partial(isfe.AutoISFE(random_state=SEED).fit, graph),
        "peer": partial(_svd_and_kmeans, graph.to_numpy(np.float32)),
    }
    ours, peer = race(racers, rounds, settle=True).values()
    return ours, peer


def _cells(names: Sequence[str], sizes: Sequence[int], densities: Sequence[float]) -> Rows:
    """The peer's work does not depend on the density, so its fastest of two runs serves a row."""
    ratios, falls = [], []
    isfe.AutoISFE().fit(graph_of(names[0], 500))  # imports are no part of the time
    for name in names:
        smaller = np.zeros(len(densities))
        for n in (each for each in sizes if each <= len(table_of(name))):
            times, peers = [], []
            for density in densities:
                graph = graph_of(name, n, density)
                if density in (densities[0], densities[-1]):
                    own, peer = race_with_svd(graph, 1)
                    peers.append(peer)
                else:
                    fit = partial(isfe.AutoISFE(random_state=SEED).fit, graph)
                    own = race({"": fit}, 1, settle=True)[""]
                times.append(own)
            ratios += [each / min(peers) for each in times if n >= TARGETS_FROM]
            falls.append((smaller / times).max())
            smaller = np.array(times)
            cells = (f"{seconds(each)} ({each / min(peers):.2f})" for each in times)
            yield name, f"{n:,}", seconds(min(peers)), *cells
    blanks = [""] * len(densities)
    for title, value, most in (
        (f"worst ratio from {TARGETS_FROM:,} on", max(ratios), 0.5),
        ("their median", statistics.median(ratios), 0.15),
        ("most time over that of the next size", max(falls), 1),
    ):
        yield title, "", f"{value:.2f}, {at_most(value, most)}", *blanks


def sweep(names: Sequence[str], sizes: Sequence[int], densities: Sequence[float]) -> None:
    table(
        "AutoISFE's time by density, and in brackets over that of a randomised SVD with k-means",
        " | ".join(["table", "vertices", "the peer", *map(str, densities)]),
        _cells(names, sizes, densities),
    )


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
    sweep([*filter(has, METRICS), *MIXTURES], SIZES, DENSITIES)
    title = f"Two blocks at {WEAK_SIGNAL} times the spectral threshold"
    table(title, "vertices | classes | groups | share in the right group", _weak_blocks())
