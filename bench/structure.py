"""Positions, the smooth graphon, classes, and how honest their uncertainty is."""

import itertools
from typing import Any

import numpy as np
from scipy.sparse.linalg import eigsh
from scipy.special import softmax
from scipy.stats import spearmanr
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_mutual_info_score
from sklearn.preprocessing import normalize

import graph_tool_peer
import isfe
from labelled_graphs import Labelled, labelled_graphs
from measure import SEED, Rows, at_least, at_most, geometric_mean, table

ORDERED = ["gradient", *(f"chan-airoldi-{i}" for i in range(1, 11)), "zhang-3", "zhang-4"]
GRID = (np.arange(1000) + 0.5) / 1000


def _oracle(drawn: isfe.Sample) -> tuple[np.ndarray, np.ndarray]:
    """Posterior mean positions and probabilities, given the graphon and the others' positions."""
    probabilities = np.clip(drawn.graphon(GRID[:, None], drawn.latents), 1e-9, 1 - 1e-9)
    adjacency = drawn.graph.to_numpy(np.float64)
    absent = 1 - adjacency - np.eye(len(adjacency))
    posterior = softmax(
        adjacency @ np.log(probabilities).T + absent @ np.log1p(-probabilities).T, axis=1
    )
    return posterior @ GRID, posterior @ drawn.graphon(GRID[:, None], GRID) @ posterior.T


def _integrated_error(graphon: Any, drawn: isfe.Sample) -> float:
    truth, values = drawn.graphon(GRID[:, None], GRID), graphon(GRID[:, None], GRID)
    return min(np.mean((truth - each) ** 2) for each in (values, values[::-1, ::-1]))


def _order(rng: np.random.Generator) -> Rows:
    ratios = []
    for name in ORDERED:
        draws = []
        for _ in range(3):
            drawn = isfe.sample(isfe.graphons.named(name), 1000, random_state=rng)
            fit = isfe.AutoISFE(random_state=rng).fit(drawn.graph)
            (positions, matrix) = _oracle(drawn)
            steps = fit.graphon_.permuted(
                np.argsort(np.bincount(fit.labels_, fit.positions_) / np.bincount(fit.labels_))
            )
            draws.append(
                [
                    *(
                        abs(spearmanr(each, drawn.latents)[0])
                        for each in (fit.positions_, positions)
                    ),
                    *(isfe.metrics.mse(drawn, each, diagonal=False) for each in (fit, matrix)),
                    *(_integrated_error(each, drawn) for each in (fit.smooth_graphon_, steps)),
                ]
            )
        ours, oracle, *errors = np.mean(draws, axis=0)
        ratios.append((errors[0] / errors[1], errors[2] / errors[3]))
        yield (
            name,
            f"{ours:.4f} ({oracle:.4f}), {at_least(ours, min(0.98, oracle - 0.01))}",
            *(f"{x:.2f}" for x in ratios[-1]),
        )
    error, smooth = map(geometric_mean, zip(*ratios, strict=True))
    yield (
        "geometric mean",
        "",
        f"{error:.2f}, {at_most(error, 1.2)}",
        f"{smooth:.2f}, {at_most(smooth, 0.7)}",
    )


def _planted(
    k: int, inside: float, between: float, activity: np.ndarray, rng: np.random.Generator
) -> Labelled:
    labels = rng.integers(k, size=len(activity))
    probabilities = np.where(labels[:, None] == labels, inside, between) * np.outer(
        activity, activity
    )
    upper = np.triu(rng.random(probabilities.shape) < probabilities, 1)
    return isfe.Graph(upper | upper.T), labels


def _pareto(n: int, rng: np.random.Generator) -> np.ndarray:
    return (rng.pareto(2, n) + 1) / 2


def _spectral(graph: isfe.Graph, k: int) -> np.ndarray:
    scale = 1 / np.sqrt(graph.degrees + graph.degrees.mean())
    vectors = eigsh(graph.to_scipy() * scale * scale[:, None], k, which="LA")[1]
    return KMeans(k, n_init=10, random_state=0).fit_predict(normalize(vectors))


def _told(rng: np.random.Generator) -> Rows:
    cases = {
        **dict(itertools.islice(labelled_graphs(), 3)),
        "4 blocks, Pareto degrees, n = 2,000": _planted(4, 0.08, 0.01, _pareto(2000, rng), rng),
        "3 blocks, uniform activities, n = 1,000": _planted(
            3, 0.5, 0.15, rng.uniform(0.2, 1, 1000), rng
        ),
        "2 weak blocks, n = 3,000": _planted(2, 49.2 / 3000, 30.8 / 3000, np.ones(3000), rng),
    }
    for name, (graph, truth) in cases.items():
        k, corrected = len(set(truth)), "weak" not in name
        found = [
            isfe.AutoISFE(n_classes=k, degree_corrected=corrected, random_state=rng).fit_predict(
                graph
            ),
            _spectral(graph, k),
        ]
        if graph_tool_peer.is_present():
            found.append(
                graph_tool_peer.fit(
                    graph.edges(), graph.n_vertices, k, corrected, 3 if corrected else 1
                )[0]
            )
        ours, *peers = (adjusted_mutual_info_score(truth, each) for each in found)
        yield (
            name,
            f"{ours:.2f}",
            " and ".join(f"{x:.2f}" for x in peers),
            at_least(ours, round(max(peers) - 0.03, 3)),
        )


def _not_told(rng: np.random.Generator) -> Rows:
    for k in 4, 1:
        for name, inside, between, activity in (
            ("Pareto", 0.08, 0.01, _pareto),
            ("uniform", 0.5, 0.1, lambda n, rng: rng.uniform(0.2, 1, n)),
        ):
            graphs = (
                _planted(k, inside if k > 1 else inside / 3, between, activity(1000, rng), rng)[0]
                for _ in range(20)
            )
            right = sum(
                isfe.AutoISFE(degree_corrected=True, random_state=rng).fit(each).n_classes_ == k
                for each in graphs
            )
            yield f"{k} with {name} activities", f"{right}, {at_least(right, 18)}"


def run() -> None:
    rng = np.random.default_rng(SEED)
    table(
        "Order at n = 1,000, over 3 draws",
        "graphon | rank correlation (oracle's) | MSE over the oracle's | error of "
        "smooth_graphon_ over graphon_'s",
        _order(rng),
    )
    table(
        "AMI, told the class count",
        "graph | AutoISFE | spectral and graph-tool | target",
        _told(rng),
    )
    table(
        "The class count, with degree correction, at n = 1,000",
        "blocks | right of 20",
        _not_told(rng),
    )
