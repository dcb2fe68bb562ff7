"""Attributes of vertices: links against boosted trees, and filling in against propagation."""

import time
import warnings
from typing import Any

import numpy as np
import pandas as pd

import isfe
import link_trees
from labelled_graphs import with_table, with_tables_at_hand
from links import scores_of
from measure import SEED, Rows, at_least, at_most, table

GRAPHS = ("congress", "workfrance", "schoolfriends", "airports", "Amherst")
N_SPLITS = 3
FILLED = {
    "congress": ("party", "chamber", "gender"),
    "workfrance": ("dept",),
    "schoolfriends": ("class", "gender"),
    "airports": ("state",),
    "Amherst": ("year", "gender", "dorm"),
}


def _fit(graph: isfe.Graph, known: pd.DataFrame | None, missing: Any = None) -> tuple[Any, float]:
    if known is not None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", isfe.InputWarning)
            graph = graph.with_attributes(known.set_axis(list(graph.vertex_names)))
    start = time.perf_counter()
    fit = isfe.AutoISFE(random_state=SEED).fit(graph, missing=missing, by_name=False)
    return fit, time.perf_counter() - start


def _with_noise(known: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    numbers = {f"number {at}": rng.normal(size=len(known)) for at in range(5)}
    return known.assign(
        **numbers,
        **{f"word {k}": rng.choice(list("abcdefghij"[:k]), len(known)) for k in (2, 3, 5, 7, 10)},
    )


def _links(rng: np.random.Generator) -> Rows:
    for name in with_tables_at_hand(GRAPHS):
        graph, known = with_table(name)
        n, skills, times = graph.n_vertices, [], []
        for _ in range(N_SPLITS):
            hidden = np.argwhere(np.triu(rng.random((n, n)) < 0.1, 1))
            fits = [_fit(graph, each, hidden) for each in (known, None, _with_noise(known, rng))]
            guesses = [fit.predict_proba(hidden, by_name=False) for fit, _ in fits]
            guesses.append(link_trees.predict(graph.edges(), n, hidden, rng, known))
            is_edge = graph.has_edges(hidden, by_name=False)
            skills.append([scores_of(is_edge, each, graph.density)[0] for each in guesses])
            times.append(fits[0][1] / fits[1][1])
        ours, plain, noisy, trees = np.mean(skills, axis=0)
        yield (
            name,
            f"{ours:.3f} ± {np.std(skills, axis=0)[0]:.3f}",
            f"{trees:.3f}, {at_least(ours / trees, 1)}",
            f"{plain:.3f}, {at_least(ours / plain, 1)}",
            f"{1 - noisy / ours:.1%}, {at_most(1 - noisy / ours, 0.01)}",
            f"{np.median(times):.2f}, {at_most(np.median(times), 1.33)}",
        )


def _newcomers(rng: np.random.Generator) -> Rows:
    for name in with_tables_at_hand(GRAPHS):
        graph, known = with_table(name)
        n, skills, times = graph.n_vertices, [], []
        for _ in range(N_SPLITS):
            is_new = rng.permutation(n) < n // 10
            hidden = np.argwhere(is_new[:, None] & ~np.eye(n, dtype=bool))
            asked = hidden[~is_new[hidden[:, 1]]]
            fits = [_fit(graph, each, hidden) for each in (known, None)]
            guesses = [
                fit.predict_proba(asked, by_name=False).clip(1e-9, 1 - 1e-9) for fit, _ in fits
            ]
            guesses.append(link_trees.predict_newcomers(graph.edges(), known, is_new, asked, rng))
            is_edge = graph.has_edges(asked, by_name=False)
            skills.append([scores_of(is_edge, each, graph.density)[0] for each in guesses])
            times.append(fits[0][1] / fits[1][1])
        ours, plain, trees = np.mean(skills, axis=0)
        yield (
            name,
            f"{ours:.3f} ± {np.std(skills, axis=0)[0]:.3f}",
            f"{trees:.3f}, {at_least(ours / trees, 0.95)}",
            f"{plain:.3f}",
            f"{np.median(times):.2f}, {at_most(np.median(times), 1.33)}",
        )


def _peers(graph: isfe.Graph, codes: np.ndarray, is_known: np.ndarray) -> list[np.ndarray]:
    """The codes by label spreading (Zhou and others), by harmonic propagation, and by a vote."""
    adjacency, own = graph.to_scipy(), np.eye(codes.max() + 1)[codes] * is_known[:, None]
    degrees, ties = graph.degrees[:, None].clip(1), 1e-9 * own.mean(axis=0)
    spread, harmonic = own, own
    for _ in range(100):
        spread = 0.2 * own + 0.8 * (adjacency @ (spread / np.sqrt(degrees))) / np.sqrt(degrees)
        harmonic = np.where(is_known[:, None], own, adjacency @ harmonic / degrees)
    return [(each + ties).argmax(axis=1) for each in (spread, harmonic, adjacency @ own)]


def _filling(rng: np.random.Generator, pooled: list[np.ndarray]) -> Rows:
    scores: dict[float, list[list[float]]] = {0.5: [], 0.9: []}
    for name in with_tables_at_hand(FILLED):
        (graph, known), titles = with_table(name), FILLED[name]
        cases = [
            (title, fraction) for title in titles for fraction in scores for _ in range(N_SPLITS)
        ]
        hidden = [
            known[title].where(rng.random(len(known)) > fraction) for title, fraction in cases
        ]
        shown = {str(at): each.astype("category") for at, each in enumerate(hidden)}
        graph = graph.with_attributes(pd.DataFrame(shown).set_axis(list(graph.vertex_names)))
        fit = isfe.AutoISFE(local_evidence=False, random_state=SEED).fit(graph)
        for at, (title, fraction) in enumerate(cases):
            found, (codes, values) = fit.predict_attribute(str(at)), pd.factorize(known[title])
            asked = ~found.is_known & (codes >= 0)
            guesses = [values.get_indexer(found.values), *_peers(graph, codes, found.is_known)]
            scores[fraction].append(
                [*(np.mean((x == codes)[asked]) for x in guesses), found.accuracy]
            )
            assert found.chances is not None
            pooled.append(np.stack([guesses[0] == codes, found.chances.max(axis=1)])[:, asked])
    for fraction, rows in scores.items():
        ours, *peers, claimed = np.mean(rows, axis=0)
        lead = at_least(ours, round(max(peers), 3))
        yield f"{fraction:.0%}", f"{ours:.3f}", *(f"{x:.3f}" for x in peers), f"{claimed:.3f}", lead


def _calibration(is_right: np.ndarray, probabilities: np.ndarray) -> Rows:
    for low in np.arange(0, 1, 0.2):
        inside = (probabilities > low) & (probabilities <= low + 0.2)
        given, right = probabilities[inside].mean(), is_right[inside].mean()
        yield f"{given:.2f}", f"{right:.2f}", f"{inside.sum():,}", at_most(abs(given - right), 0.05)


def run() -> None:
    if not with_tables_at_hand(FILLED):
        return
    rng, pooled = np.random.default_rng(SEED), list[np.ndarray]()
    header = "graph | AutoISFE | boosted trees | without attributes | cost of noise | time ratio"
    table("Log-loss skill with attributes, 10% of the pairs hidden", header, _links(rng))
    header = "graph | AutoISFE | boosted trees | without attributes | time ratio"
    table("The same for vertices with no observed pair", header, _newcomers(rng))
    header = "hidden | AutoISFE | spreading | harmonic | vote | cross-validated | target"
    table("Mean accuracy at filling in ten categories", header, _filling(rng, pooled))
    header = "chance given | right | vertices | gap"
    table("Calibration of the likeliest category", header, _calibration(*np.hstack(pooled)))
