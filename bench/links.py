"""Link probabilities on real graphs, against boosted trees on local counts."""

import itertools
import warnings
from functools import partial
from unittest.mock import patch

import networkx as nx
import numpy as np
from scipy.io import loadmat
from sklearn.metrics import roc_auc_score

import isfe
import link_trees
import real_graphs
from isfe._evaluation.allocation import ResourceAllocation
from isfe._graph import effort
from isfe._graph.effort import effort_for
from isfe._graph.observed import observe
from measure import SEED, Rows, at_least, at_most, race, table

N_SPLITS = 3
SEAL = {
    "USAir": 96.62,
    "NS": 98.85,
    "PB": 94.72,
    "Yeast": 97.91,
    "Celegans": 90.30,
    "Power": 87.61,
    "Router": 96.38,
    "Ecoli": 97.64,
}
"""The mean AUCs of Zhang and Chen (2018), "Link prediction based on graph neural networks"."""
CUT_ABOVE = 6000
"""Larger graphs are cut to their top 1,000 by degree, as the peer needs n x n arrays."""
BINS = np.concatenate([[0], 10.0 ** np.arange(-6, -1), np.arange(1, 11) / 10])


def scores_of(is_edge: np.ndarray, probabilities: np.ndarray, density: float) -> list[float]:
    """Log-loss skill, Brier skill and AUC, with no floor under the probabilities."""

    def log_loss(guess: np.ndarray | float) -> float:
        return float(-np.log(np.where(is_edge, guess, 1 - guess)).mean())

    brier = np.mean((is_edge - probabilities) ** 2) / np.mean((is_edge - density) ** 2)
    return [
        1 - log_loss(probabilities) / log_loss(density),
        1 - brier,
        roc_auc_score(is_edge, probabilities),
    ]


def _graphs(rng: np.random.Generator, pooled: list[np.ndarray]) -> Rows:
    ratios, differences = [], []
    for name in real_graphs.at_hand():
        n = real_graphs.load(name).n_vertices
        graph, scores = real_graphs.load(name, top_degree=1000 if n > CUT_ABOVE else None), []
        n = graph.n_vertices
        for _ in range(N_SPLITS):
            hidden = np.argwhere(np.triu(rng.random((n, n)) < 0.1, 1))
            is_edge = graph.has_edges(hidden, by_name=False)
            fit = isfe.AutoISFE(random_state=rng).fit(graph, missing=hidden, by_name=False)
            probabilities = fit.predict_proba(hidden, by_name=False)
            of_trees = link_trees.predict(graph.edges(), n, hidden, rng)
            scores.append(
                [scores_of(is_edge, each, graph.density) for each in (probabilities, of_trees)]
            )
            pooled.append(np.stack([is_edge, probabilities]))
        ours, theirs = np.mean(scores, axis=0)
        ratios.append(ours[:2] / theirs[:2])
        differences.append(theirs[2] - ours[2])
        yield name, *(f"{a:.3f} ({b:.3f})" for a, b in zip(ours, theirs, strict=True))
    yield (
        "lowest ratio",
        *(f"{x:.3f}, {at_least(x, 0.98)}" for x in np.min(ratios, axis=0)),
        f"{max(differences):.4f} below, {at_most(max(differences), 0.005)}",
    )
    yield "mean ratio", *(f"{x:.3f}, {at_least(x, 1.03)}" for x in np.mean(ratios, axis=0)), ""


def _calibration(is_edge: np.ndarray, probabilities: np.ndarray) -> Rows:
    for low, high in itertools.pairwise(BINS):
        inside = (probabilities >= low) & (probabilities < high)
        expected, observed = probabilities[inside].sum(), is_edge[inside].sum()
        if expected >= 100:
            yield (
                f"{low:g} to {high:g}",
                f"{expected:,.0f}",
                f"{observed:,.0f}",
                at_most(abs(observed / expected - 1), 0.2),
            )
    zeros = is_edge[probabilities == 0].sum()
    yield "exactly 0", 0, f"{zeros:.0f}", at_most(zeros, 0)


def _generated(seed: int) -> dict[str, nx.Graph]:
    return {
        "Watts-Strogatz": nx.watts_strogatz_graph(1000, 4, 0.1, seed=seed),
        "Newman-Watts": nx.newman_watts_strogatz_graph(600, 10, 0.3, seed=seed),
        "line graph": nx.line_graph(nx.random_regular_graph(4, 400, seed=seed)),
        "chain of cliques": nx.connected_caveman_graph(150, 5),
        "relaxed caves": nx.relaxed_caveman_graph(60, 10, 0.2, seed=seed),
        "Barabasi-Albert": nx.barabasi_albert_graph(1000, 4, seed=seed),
        "Holme-Kim": nx.powerlaw_cluster_graph(1000, 4, 0.7, seed=seed),
        "geometric": nx.random_geometric_graph(800, 0.07, seed=seed),
        "triangular lattice": nx.triangular_lattice_graph(30, 50),
        "square lattice": nx.grid_2d_graph(35, 35),
        "duplication": nx.duplication_divergence_graph(1000, 0.45, seed=seed),
        "planted partition": nx.planted_partition_graph(20, 40, 0.25, 0.01, seed=seed),
    }


def _generators() -> Rows:
    racers = {"auto": isfe.AutoISFE(random_state=SEED), "allocation": ResourceAllocation(SEED)}
    for name, graph in _generated(SEED).items():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", isfe.InputWarning)
            scores = isfe.compare(graph, racers, repeats=2, random_state=SEED)
        ours, theirs = (scores[racer]["auc"] for racer in racers)
        yield name, f"{ours:.3f}", f"{theirs:.3f}", at_least(ours - theirs, -0.01)


def _published_splits() -> Rows:
    for name, published in SEAL.items():
        if not real_graphs.has(f"splits/{name}_split_10.mat"):
            continue
        scores = []
        for split in range(1, 11):
            stored = loadmat(real_graphs.DATA / "splits" / f"{name}_split_{split}.mat")
            parts = [stored[each].astype(int) - 1 for each in ("train_pos", "test_pos", "test_neg")]
            n = 1 + max(stored["train_neg"].max() - 1, *(each.max() for each in parts))
            fit = isfe.AutoISFE(random_state=SEED).fit(isfe.Graph.from_edges(parts[0], int(n)))
            is_edge = np.arange(len(asked := np.vstack(parts[1:]))) < len(parts[1])
            scores.append(100 * roc_auc_score(is_edge, fit.predict_proba(asked)))
        mean, target = np.mean(scores), 92 if name == "Power" else published
        yield name, f"{mean:.2f} ± {np.std(scores):.2f}", published, at_least(mean, target)


def _time_of_paths() -> Rows:
    for name in real_graphs.at_hand():
        graph = real_graphs.load(name)
        if effort_for(observe(graph, None)).measures_paths:
            fit = partial(isfe.AutoISFE(random_state=SEED).fit, graph)
            without = patch.object(effort, "HIGHEST_FAR_DEGREE", 0)(lambda fit=fit: fit())
            times = race({"with": fit, "without": without}, 5)
            yield name, f"{(ratio := times['with'] / times['without']):.2f}, {at_most(ratio, 1.1)}"


def run() -> None:
    table("AUC on networkx's generators", "graph | AutoISFE | allocation | lead", _generators())
    header = "graph | AutoISFE | SEAL, as its authors report | target"
    table("AUC on SEAL's ten splits", header, _published_splits())
    if real_graphs.at_hand():
        table("Time with path lengths, where they are tried", "graph | ratio", _time_of_paths())
        pooled: list[np.ndarray] = []
        table(
            "AutoISFE (and boosted trees) with 10% of the pairs hidden",
            "graph | log-loss skill | Brier skill | AUC",
            _graphs(np.random.default_rng(SEED), pooled),
        )
        table(
            "Calibration, pooled",
            "probability | edges expected | observed | relative gap",
            _calibration(*np.hstack(pooled)),
        )
