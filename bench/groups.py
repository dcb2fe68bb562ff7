"""The groups that AutoISFE finds unasked, against igraph's Leiden, and what they cost."""

import itertools
import time
from collections.abc import Iterator, Sequence
from typing import Any
from unittest.mock import patch

import networkx as nx
import numpy as np
from scipy.optimize import linear_sum_assignment
from sklearn.metrics import adjusted_mutual_info_score, adjusted_rand_score, confusion_matrix

import isfe
from isfe._auto import estimator
from labelled_graphs import Labelled, labelled_graphs
from labelled_tables import labelled_tables, leiden, neighbour_graph
from measure import BLOCKS, SEED, Rows, at_least, at_most, table

SEEDS = range(SEED, SEED + 3)
N_DRAWS = 10
FEW_GROUPS = {  # the count, and the chances inside and between the groups
    "4 joined": (4, 0.08, 0.01),
    "3 avoiding each other": (3, 0.01, 0.08),
    "noise": (1, 0.03, 0.03),
}
Rng = np.random.Generator


def _timed_fit(graph: isfe.Graph, seed: int) -> tuple[isfe.AutoISFE, float]:
    """The fit, and the share of its time that went to the groups."""
    find, spent = estimator.find_groups, []

    def timed(*arguments: Any) -> Any:
        start = time.perf_counter()
        groups = find(*arguments)
        spent.append(time.perf_counter() - start)
        return groups

    with patch.object(estimator, "find_groups", timed):
        start = time.perf_counter()
        fit = isfe.AutoISFE(random_state=seed).fit(graph)
        return fit, spent[0] / (time.perf_counter() - start)


def _score(truth: np.ndarray, found: Sequence[np.ndarray]) -> float:
    """The mean AMI of some partitions, at the vertices whose class is known."""
    known = np.array([each is not None for each in truth])
    return float(np.mean([adjusted_mutual_info_score(truth[known], x[known]) for x in found]))


def _stability(found: Sequence[np.ndarray]) -> float:
    return float(np.mean([adjusted_rand_score(*two) for two in itertools.combinations(found, 2)]))


def _against_leiden(graphs: Iterator[tuple[str, Labelled]], least_lead: float | None) -> Rows:
    rows = []
    for name, (graph, truth) in graphs:
        fits, costs = zip(*(_timed_fit(graph, seed) for seed in SEEDS), strict=True)
        both = [fit.groups_ for fit in fits], [leiden(graph.to_igraph(), seed) for seed in SEEDS]
        rows.append(row := [*(_score(truth, each) for each in both), *map(_stability, both)])
        counts = ", ".join(str(each.max() + 1) for each in both[0])
        lead, cost = at_least(row[0] - row[1], -0.02), float(np.median(costs))
        yield name, counts, *(f"{x:.3f}" for x in row), lead, f"{cost:.0%}, {at_most(cost, 0.25)}"
    means = np.mean(rows, axis=0)
    lead = "" if least_lead is None else at_least(means[0] - means[1], least_lead)
    yield "mean", "", *(f"{x:.3f}" for x in means), lead, ""


def _planted(n: int, k: int, inside: float, between: float, hubs: bool, rng: Rng) -> Labelled:
    labels, activity = rng.integers(k, size=n), (rng.pareto(2, n) + 1) / 1.5 if hubs else np.ones(n)
    chances = np.where(labels[:, None] == labels, inside, between) * np.outer(activity, activity)
    upper = np.triu(rng.random((n, n)) < chances, 1)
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


def _tables() -> Rows:
    rows = []
    for name, values, truth, metric in labelled_tables():
        peer = neighbour_graph(values, metric)
        row, costs = [_score(truth, [leiden(peer, seed) for seed in SEEDS])], []
        for density in 0.1, 0.3:
            # One threshold for all rows suits correlations, whose rows have no scale of their own.
            own = metric.replace("euclidean", "correlation")
            fit, cost = _timed_fit(isfe.Graph.from_similarity(values, own, density=density), SEED)
            row.append(_score(truth, [fit.groups_]))
            costs.append(f"{cost:.0%}")
        rows.append(row)
        yield name, *(f"{x:.3f}" for x in row), ", ".join(costs)
    peer_mean, *own_means = np.mean(rows, axis=0)
    verdicts = (
        f"{x:.3f}, {at_least(x, peer_mean - y)}"
        for x, y in zip(own_means, (0.04, 0.06), strict=True)
    )
    yield "mean", f"{peer_mean:.3f}", *verdicts, ""


def _few_groups(rng: Rng) -> Rows:
    for name, (k, *chances) in FEW_GROUPS.items():
        graphs = [_planted(600, k, chances[0], chances[1], True, rng)[0] for _ in range(N_DRAWS)]
        fits = [isfe.AutoISFE(random_state=SEED).fit(each) for each in graphs]
        found = (set(fit.groups_[x.degrees > 0]) for fit, x in zip(fits, graphs, strict=True))
        yield name, sum(len(each) == k for each in found)


def _confidence(rng: Rng) -> Rows:
    for k, inside, between in (2, 0.016, 0.008), (4, 0.03, 0.0105):
        rights, chances = [], []
        for _ in range(N_DRAWS // 2):
            graph, truth = _planted(1500, k, inside, between, False, rng)
            fit = isfe.AutoISFE(random_state=SEED).fit(graph)
            if len(set(fit.groups_[graph.degrees > 0])) == k:
                matched = linear_sum_assignment(-confusion_matrix(fit.groups_, truth))[1]
                rights.append(matched[fit.groups_] == truth)
                chances.append(fit.group_confidence_)
        right, chance = np.concatenate(rights), np.concatenate(chances)
        shares = (f"{right[np.abs(chance - x) < 0.05].mean():.2f}" for x in (0.7, 0.9))
        yield (
            f"{k} blocks, found in {len(rights)} of {N_DRAWS // 2}",
            f"{right.mean():.2f}",
            *shares,
        )


def _large(rng: Rng) -> Rows:
    for n in 20_000, 70_000:
        points = 0.8 * rng.normal(size=(12, 20))[rng.integers(12, size=n)] + rng.normal(
            size=(n, 20)
        )
        graphs = {
            "10 blocks": isfe.sample(BLOCKS, n, random_state=rng).graph,
            "a mixture of 12, density 0.1": isfe.Graph.from_similarity(points, density=0.1),
        }
        for name, graph in graphs.items():
            fit, cost = _timed_fit(graph, SEED)
            yield f"{name}, n = {n:,}", fit.groups_.max() + 1, f"{cost:.0%}, {at_most(cost, 0.25)}"


def run() -> None:
    rng = np.random.default_rng(SEED)
    header = "graph | groups | AMI | Leiden's | ARI of seeds | Leiden's | lead | share of the time"
    table("Groups of real graphs, 3 seeds", header, _against_leiden(labelled_graphs(), 0.04))
    table("Many communities, 3 seeds", header, _against_leiden(_many_communities(rng), None))
    header = "table | Leiden on 15 nearest | density 0.1 | density 0.3 | share of the time"
    table("AMI from the edges of thresholded tables", header, _tables())
    table("Planted groups with hubs, n = 600", f"groups | exact of {N_DRAWS}", _few_groups(rng))
    header = "graphs | share right | at a confidence of 0.7 | of 0.9"
    table("Confidence near the limit of detection, n = 1,500", header, _confidence(rng))
    table("Large dense graphs", "graph | groups | share of the time", _large(rng))
