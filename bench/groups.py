"""The groups that `find_groups` gives, against known classes and igraph's Leiden."""

import itertools
from collections.abc import Iterator, Sequence

import networkx as nx
import numpy as np
from scipy.optimize import linear_sum_assignment
from sklearn.metrics import (
    adjusted_mutual_info_score,
    adjusted_rand_score,
    confusion_matrix,
    roc_auc_score,
)

import isfe
from labelled_graphs import Labelled, labelled_graphs
from labelled_tables import labelled_tables, leiden, neighbour_graph
from measure import SEED, Rows, at_least, table

SEEDS = range(SEED, SEED + 3)
N_DRAWS = 10
CUTS = 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 17, 20, 30, 50, 80
RESOLUTIONS = 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1, 1.5, 2, 4, 8
FEW_GROUPS = {  # the count, and the probabilities inside and between the groups
    "4 joined": (4, 0.08, 0.01),
    "3 avoiding each other": (3, 0.01, 0.08),
    "noise": (1, 0.03, 0.03),
}
Rng = np.random.Generator


def _score(truth: np.ndarray, found: Sequence[np.ndarray]) -> float:
    """The mean AMI of some partitions, at the vertices whose class is known."""
    known = np.array([each is not None for each in truth])
    return float(np.mean([adjusted_mutual_info_score(truth[known], x[known]) for x in found]))


def _stability(found: Sequence[np.ndarray]) -> float:
    return float(np.mean([adjusted_rand_score(*two) for two in itertools.combinations(found, 2)]))


def _against_leiden(graphs: Iterator[tuple[str, Labelled]], least_lead: float | None) -> Rows:
    rows = []
    for name, (graph, truth) in graphs:
        ours = [isfe.find_groups(graph, random_state=seed).labels for seed in SEEDS]
        matrix = graph.to_scipy()
        undirected = isfe.Graph(matrix + matrix.T).to_igraph()
        both = ours, [leiden(undirected, seed) for seed in SEEDS]
        rows.append(row := [*(_score(truth, each) for each in both), *map(_stability, both)])
        counts = ", ".join(str(each.max() + 1) for each in ours)
        yield name, counts, *(f"{x:.2f}" for x in row), at_least(row[0] - row[1], -0.06)
    means = np.mean(rows, axis=0)
    lead = "" if least_lead is None else at_least(means[0] - means[1], least_lead)
    yield "mean", "", *(f"{x:.3f}" for x in means), lead


def _planted(n: int, k: int, inside: float, between: float, hubs: bool, rng: Rng) -> Labelled:
    labels, activity = rng.integers(k, size=n), (rng.pareto(2, n) + 1) / 1.5 if hubs else np.ones(n)
    probabilities = np.where(labels[:, None] == labels, inside, between) * np.outer(
        activity, activity
    )
    upper = np.triu(rng.random((n, n)) < probabilities, 1)
    return isfe.Graph(upper | upper.T), labels


def _many_communities(rng: Rng) -> Iterator[tuple[str, Labelled]]:
    for k, hubs in (25, True), (50, False), (100, False):
        name = f"{k} planted{', with hubs' if hubs else ''}"
        yield name, _planted(40 * k, k, 0.25, 0.15 / k, hubs, rng)
    for n, mixing in (2000, 0.2), (4000, 0.4):
        sizes = {"average_degree": 20, "max_degree": 50, "min_community": 20, "max_community": 100}
        graph = nx.LFR_benchmark_graph(n, 2.5, 1.5, mixing, seed=SEED, **sizes)
        graph.remove_edges_from(nx.selfloop_edges(graph))
        truth = np.array([min(graph.nodes[i]["community"]) for i in graph])
        yield f"LFR, {len(set(truth))} communities, mixing {mixing}", (isfe.Graph(graph), truth)


def _ranking(truth: np.ndarray, found: isfe.Groups) -> float:
    """Compute the AUC with which low confidence ranks the rows unlike most of their group."""
    codes = np.unique(truth, return_inverse=True)[1]
    commonest = confusion_matrix(found.labels, codes).argmax(axis=1)[found.labels]
    return float(roc_auc_score(codes != commonest, -found.confidence))


def _tables() -> Rows:
    rows = []
    for name, values, truth, metric in labelled_tables():
        peer = neighbour_graph(values, metric)
        found = [
            isfe.find_groups(rows=values, metric=metric, transform="none", random_state=seed)
            for seed in SEEDS
        ]
        rows.append(
            [
                _score(truth, [each.labels for each in found]),
                _score(truth, [leiden(peer, seed, 2) for seed in SEEDS]),
                max(_score(truth, [found[0].cut(k)]) for k in CUTS),
                max(_score(truth, [leiden(peer, SEED, 2, each)]) for each in RESOLUTIONS),
                float(np.mean([_ranking(truth, each) for each in found])),
            ]
        )
        yield name, *(f"{x:.2f}" for x in rows[-1])
    yield "mean", *(f"{x:.3f}" for x in np.mean(rows, axis=0))


def _noise(rng: Rng) -> Rows:
    shapes = list(itertools.product((60, 300, 1500), (2, 5, 20, 200, 1000)))
    for kind in "normal", "lognormal", "uniform", "exponential":
        draws = (getattr(rng, kind)(size=shape) for shape in shapes * 2)
        found = (isfe.find_groups(rows=each, random_state=rng) for each in draws)
        n_confident = sum(x.labels.any() and np.median(x.confidence) >= 0.6 for x in found)
        yield kind, f"{n_confident} of {2 * len(shapes)}"


def _few_groups(rng: Rng) -> Rows:
    for name, (k, *probabilities) in FEW_GROUPS.items():
        graphs = [
            _planted(600, k, probabilities[0], probabilities[1], True, rng)[0]
            for _ in range(N_DRAWS)
        ]
        fits = [isfe.find_groups(each, random_state=SEED) for each in graphs]
        found = (set(fit.labels[x.degrees > 0]) for fit, x in zip(fits, graphs, strict=True))
        yield name, sum(len(each) == k for each in found)


def _confidence(rng: Rng) -> Rows:
    for k, inside, between in (2, 0.016, 0.008), (4, 0.03, 0.0105):
        rights, probabilities = [], []
        for _ in range(N_DRAWS // 2):
            graph, truth = _planted(1500, k, inside, between, False, rng)
            fit = isfe.find_groups(graph, random_state=SEED)
            if len(set(fit.labels[graph.degrees > 0])) == k:
                matched = linear_sum_assignment(-confusion_matrix(fit.labels, truth))[1]
                rights.append(matched[fit.labels] == truth)
                probabilities.append(fit.confidence)
        right, probability = np.concatenate(rights), np.concatenate(probabilities)
        fractions = (f"{right[np.abs(probability - x) < 0.05].mean():.2f}" for x in (0.7, 0.9))
        yield (
            f"{k} blocks, found in {len(rights)} of {N_DRAWS // 2}",
            f"{right.mean():.2f}",
            *fractions,
        )


def run() -> None:
    rng = np.random.default_rng(SEED)
    header = "graph | groups | AMI | Leiden's | ARI of seeds | Leiden's | lead"
    table("Groups of real graphs, 3 seeds", header, _against_leiden(labelled_graphs(), 0.03))
    table("Many communities, 3 seeds", header, _against_leiden(_many_communities(rng), None))
    header = "table | AMI | Leiden's | best cut | Leiden's best resolution | AUC of confidence"
    table("Groups of real tables, 3 seeds", header, _tables())
    table("Tables of noise", "noise | draws with confident groups", _noise(rng))
    table("Planted groups with hubs, n = 600", f"groups | exact of {N_DRAWS}", _few_groups(rng))
    header = "graphs | share right | at a confidence of 0.7 | of 0.9"
    table("Confidence near the limit of detection, n = 1,500", header, _confidence(rng))
