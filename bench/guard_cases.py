"""The guard's cases. They use only the public API, so that any release can run them.

As a program, it reads a case's name on each line, and answers with its error and seconds.
"""

import sys
import time
import warnings
import zlib
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import isfe
import real_graphs
from planted import KINDS, hidden_blocks, smooth_sample

Outcome = tuple[float, float]
"""An error, and the seconds that the fit took."""
Case = Callable[[np.random.Generator], Outcome]

SMALL = ("two-block", "weak-two-block", "irm", "gradient", "chan-airoldi-6", "zhang-2", "zhang-3")
MIDDLING = (
    "twenty-block",
    "degree-corrected",
    "chan-airoldi-1",
    "chan-airoldi-7",
    "zhang-1",
    "zhang-3",
    "zhang-4",
)
LARGE = ("irm", "gradient")
REAL: dict[str, tuple[dict[str, bool], int]] = {
    "jazz.net": ({}, 3),
    "ca-netscience.mtx": ({}, 3),
    "polblogs.gml": ({"directed": True}, 1),
    "socfb-Caltech36.mtx": ({}, 1),
    "Coactivation_matrix.mat": ({}, 1),
    "facebook_combined.txt": ({}, 1),
    "ca-GrQc.txt": ({}, 1),
    "kinds/M_PL_001.csv": ({"two_mode": True}, 4),
    "kinds/drosophila_left.txt": ({"directed": True, "weighted": True}, 2),
    "kinds/flights-airport.csv": ({"directed": True, "weighted": True}, 2),
    "kinds/sub-54776_ses-1_dti.edgelist": ({"weighted": True}, 2),
}


def _timed(graph: Any, rng: np.random.Generator, **options: Any) -> tuple[Any, float]:
    estimator, start = isfe.AutoISFE(random_state=int(rng.integers(2**31))), time.perf_counter()
    return estimator.fit(graph, **options), time.perf_counter() - start


def _squared_error(drawn: isfe.Sample, rng: np.random.Generator) -> Outcome:
    fit, seconds = _timed(drawn.graph, rng)
    return isfe.metrics.mse(drawn, fit, diagonal=False), seconds


def _named(name: str, n: int, rng: np.random.Generator) -> Outcome:
    model = isfe.graphons.named(name, n=n, random_state=rng)
    drawn = isfe.sample(model, n, random_state=rng)
    fit, seconds = _timed(drawn.graph, rng)
    pairs = rng.integers(n, size=(400_000, 2))
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    return np.mean((fit.predict_proba(pairs) - model(*drawn.latents[pairs.T])) ** 2), seconds


def _smooth(kind: str, name: str, rng: np.random.Generator) -> Outcome:
    return _squared_error(smooth_sample(kind, name, 400, rng), rng)


def _blocks(kind: str, rng: np.random.Generator) -> Outcome:
    return _squared_error(isfe.sample(hidden_blocks(kind, 0.35), 300, random_state=rng), rng)


def _drawn(probabilities: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    upper = np.triu(rng.random(probabilities.shape) < probabilities, 1)
    return upper | upper.T


def plane(n: int, rng: np.random.Generator) -> np.ndarray:
    """The probabilities of vertices that have two latent dimensions, and so no one order."""
    points = rng.random((n, 2))
    return 0.05 + 0.85 * np.exp(-4 * np.linalg.norm(points[:, None] - points, axis=2))


def hubs(n: int, rng: np.random.Generator) -> np.ndarray:
    """The probabilities of five communities whose members have heavy-tailed degrees."""
    labels, activity = np.arange(n) % 5, (rng.pareto(2.5, n) + 1) / 1.6
    return (np.where(labels[:, None] == labels, 0.1, 0.015) * np.outer(activity, activity)).clip(
        0, 1
    )


def _known(model: Callable[..., np.ndarray], n: int, rng: np.random.Generator) -> Outcome:
    truth = model(n, rng)
    fit, seconds = _timed(_drawn(truth, rng), rng)
    return isfe.metrics.mse(truth, fit, diagonal=False), seconds


def _persistent(count: int, n: int, rng: np.random.Generator) -> Outcome:
    """Layers that each keep their own fraction of the edges of one graph."""
    union = _drawn(np.full((n, n), 0.3), rng)
    truths = [union * fraction for fraction in rng.uniform(0.3, 0.9, count)]
    layers = isfe.Layers([_drawn(truth, rng) for truth in truths])
    return _layers_loss(layers, rng)


def _hidden(graph: isfe.Graph, rng: np.random.Generator) -> np.ndarray:
    """A tenth of the pairs that exist."""
    n_rows, n_cols = graph.shape
    chosen = rng.random(graph.shape, np.float32) < 0.1
    if graph.two_mode:
        return np.argwhere(chosen) + np.array([0, n_rows])
    return np.argwhere(
        chosen & ~np.eye(n_cols, dtype=bool) if graph.directed else np.triu(chosen, 1)
    )


def _hidden_loss(fit: Any, graph: isfe.Graph, pairs: np.ndarray) -> float:
    """The log loss, or with weights the Poisson deviance."""
    if graph.weighted:
        truth = graph.to_numpy()[tuple(pairs.T)]
        means = fit.predict_weight(pairs, by_name=False).clip(0.01)
        return float(np.mean(truth * np.log(np.maximum(truth, 1e-300) / means) - truth + means))
    probabilities = fit.predict_proba(pairs, by_name=False)
    is_edge = graph.has_edges(pairs, by_name=False)
    return float(-np.log(np.where(is_edge, probabilities, 1 - probabilities).clip(1e-9)).mean())


def _real(name: str, rng: np.random.Generator) -> Outcome:
    graph = real_graphs.load(name, **REAL[name][0])
    pairs = _hidden(graph, rng)
    fit, seconds = _timed(graph, rng, missing=pairs, by_name=False)
    return _hidden_loss(fit, graph, pairs), seconds


def _real_layers(source: str, rng: np.random.Generator) -> Outcome:
    paths = sorted((real_graphs.DATA / "kinds").glob(source))
    return _layers_loss(isfe.Layers(isfe.read_graphs(paths if paths[1:] else paths[0])), rng)


def _layers_loss(layers: isfe.Layers, rng: np.random.Generator) -> Outcome:
    hidden = {at: _hidden(graph, rng) for at, graph in enumerate(layers)}
    fit, seconds = _timed(layers, rng, missing=hidden, by_name=False)
    return sum(_hidden_loss(fit.layer(at), layers[at], hidden[at]) for at in hidden), seconds


def _layers(count: int, n: int, are_repeats: bool, rng: np.random.Generator) -> Outcome:
    """Repeats of a smooth graphon, or three shared classes with each layer's own densities."""
    latents = rng.random(n)
    tables = (rng.uniform(0.05, 0.35, (3, 3)) for _ in range(count))
    models = [isfe.graphons.named("chan-airoldi-6")] * count
    if not are_repeats:
        models = [isfe.StepGraphon(table + table.T) for table in tables]
    truths = [model(latents[:, None], latents) for model in models]
    fit, seconds = _timed(isfe.Layers([_drawn(truth, rng) for truth in truths]), rng)
    errors = [
        isfe.metrics.mse(truth, fit.layer(at), diagonal=False) for at, truth in enumerate(truths)
    ]
    return float(np.mean(errors)), seconds


def _pooled(name: str, rng: np.random.Generator) -> Outcome:
    model = isfe.graphons.named(name, n=200, random_state=rng)
    graphs = [isfe.sample(model, n, random_state=rng).graph for n in rng.integers(50, 100, 30)]
    estimator = isfe.PooledGraphon(random_state=int(rng.integers(2**31)))
    start = time.perf_counter()
    graphon, seconds = estimator.fit(graphs).graphon_, time.perf_counter() - start
    return isfe.metrics.mise_bound(isfe.StepGraphon.from_graphon(model, 64), graphon), seconds


def cases() -> dict[str, tuple[Case, int]]:
    """Each case under its name, with its number of draws."""
    found: dict[str, tuple[Case, int]] = {}
    for names, n, draws in (SMALL, 200, 6), (MIDDLING, 1000, 4), (LARGE, 20_000, 1):
        found |= {f"{name}, n = {n:,}": (partial(_named, name, n), draws) for name in names}
    # One merged pair of blocks doubles these errors, so a few draws would say little.
    found["twenty-block, n = 1,000"] = partial(_named, "twenty-block", 1000), 12
    for model in plane, hubs:
        found[f"{model.__name__}, n = 1,000"] = partial(_known, model, 1000), 2
    for kind in KINDS:
        found[f"smooth, {kind}"] = partial(_smooth, kind, "ridge"), 2
        found[f"weak blocks, {kind}"] = partial(_blocks, kind), 6
    for count, n, draws in (4, 200, 3), (100, 60, 1):
        found[f"{count} repeats of {n}"] = partial(_layers, count, n, True), draws
        found[f"{count} layers of {n}"] = partial(_layers, count, n, False), draws
    found["30 persistent layers of 60"] = partial(_persistent, 30, 60), 1
    for name in "uneven-two-block", "chan-airoldi-6", "gradient":
        found[f"pooled {name}"] = partial(_pooled, name), 3
    found |= {name: (partial(_real, name), REAL[name][1]) for name in real_graphs.at_hand(REAL)}
    for source in real_graphs.at_hand(["aucs.mpx", "adj_*_vilno_40.csv"], "kinds/"):
        found[source] = partial(_real_layers, source), 2
    return found


def run_case(name: str, seed: int) -> Outcome:
    """The mean error and seconds over a case's draws, which are the same in every release."""
    case, draws = cases()[name]
    seeds = ([seed, zlib.crc32(name.encode()), draw] for draw in range(draws))
    error, seconds = np.mean([case(np.random.default_rng(each)) for each in seeds], axis=0)
    return float(error), float(seconds)


if __name__ == "__main__":
    warnings.simplefilter("ignore", isfe.InputWarning)
    _named("gradient", 100, np.random.default_rng(0))  # imports are no part of a case's time
    for line in sys.stdin:
        print(*run_case(line.strip(), int(sys.argv[1])), flush=True)
