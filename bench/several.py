"""Layers, pooled graphs, and the check of a fit."""

import warnings
from functools import partial
from typing import Any

import numpy as np
import ot

import isfe
import real_graphs
from measure import SEED, Rows, at_least, at_most, geometric_mean, table

PAPER_GRAPHONS = ("gradient", "two-block", "uneven-two-block", "irm")
REPEATED_N = 200
LAYERED = {"village": ("adj_*_vilno_40.csv", False), "mice": ("sub-*.edgelist", True)}
COLLECTIONS = ((10, 200), (100, 50))
BARYCENTRE_SIZES = (8, 20)
BARYCENTRE_ROUNDS = 30
GRID = 96


def layers_on(model: Any, latents: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    upper = np.triu(rng.random((len(latents),) * 2) < model(latents[:, None], latents), 1)
    return upper | upper.T


def _weak_layers(rng: np.random.Generator) -> Rows:
    """Each layer's signal-to-noise ratio is 0.8, where one graph needs 1 to show any class."""
    n, mean = 1000, 0.1
    gap = np.sqrt(0.8 * 4 * mean * (1 - mean) / n) / 2
    for n_layers in 8, 16, 32:
        latents = rng.random(n)
        models = [
            isfe.StepGraphon(mean + (-1) ** t * gap * np.array([[1, -1], [-1, 1]]))
            for t in range(n_layers)
        ]
        graphs = [layers_on(model, latents, rng) for model in models]
        fits = [
            isfe.AutoISFE(random_state=rng).fit(each)
            for each in (
                isfe.Layers(graphs),
                graphs[0],
                isfe.Graph(np.sum(graphs, axis=0), weighted=True),
            )
        ]
        yield (
            n_layers,
            *(
                f"{isfe.metrics.fraction_correct(latents < 0.5, fit.labels_):.0%} in "
                f"{fit.n_classes_}"
                for fit in fits
            ),
        )


def _usvt_of_mean(mean: np.ndarray, n_layers: int) -> list[np.ndarray]:
    """At the usual threshold, and at the one for the mean's smaller noise."""
    values, vectors = np.linalg.eigh(2 * mean - 1)
    cuts = 2.01 * np.sqrt([len(mean), len(mean) / n_layers])
    return [
        ((vectors * values * (np.abs(values) > cut)) @ vectors.T + 1).clip(0, 2) / 2 for cut in cuts
    ]


def _repeats(rng: np.random.Generator) -> Rows:
    for name in PAPER_GRAPHONS:
        cells = []
        for n_layers in 2, 4, 8:
            errors = []
            for _ in range(5):
                model = isfe.graphons.named(name, n=REPEATED_N, random_state=rng)
                latents = rng.random(REPEATED_N)
                graphs = [layers_on(model, latents, rng) for _ in range(n_layers)]
                layers = isfe.Layers(graphs)
                error = partial(isfe.metrics.mse, model(latents[:, None], latents), diagonal=False)
                errors.append(
                    [
                        error(isfe.AutoISFE(random_state=rng).fit(layers).layer(0)),
                        min(
                            error(isfe.SBA(radius=radius, random_state=rng).fit(layers))
                            for radius in np.geomspace(0.02, 0.5, 15)
                        ),
                        min(map(error, _usvt_of_mean(np.mean(graphs, axis=0), n_layers))),
                    ]
                )
            ours, sba, usvt = np.mean(errors, axis=0)
            cells.append(
                f"{ours / sba:.2f}, {ours / usvt:.2f}" + " MISSED" * bool(ours >= min(sba, usvt))
            )
        yield name, *cells


def _real_layers(rng: np.random.Generator) -> Rows:
    for title, (pattern, weighted) in LAYERED.items():
        if not real_graphs.has(f"kinds/{pattern}"):
            continue
        layers = isfe.Layers(
            [
                real_graphs.load(f"kinds/{path.name}", weighted=weighted)
                for path in sorted((real_graphs.DATA / "kinds").glob(pattern))
            ]
        )
        for at, graph in enumerate(layers):
            skills = []
            for _ in range(3):
                pairs = np.argwhere(np.triu(rng.random(graph.shape) < 0.1, 1))
                truth = graph.to_numpy(float)[tuple(pairs.T)]
                joint = (
                    isfe.AutoISFE(random_state=rng)
                    .fit(layers, missing={at: pairs}, by_name=False)
                    .layer(at)
                )
                alone = isfe.AutoISFE(random_state=rng).fit(graph, missing=pairs, by_name=False)
                skills.append(
                    [
                        1
                        - np.mean((fit.predict_weight(pairs, by_name=False) - truth) ** 2)
                        / truth.var()
                        for fit in (joint, alone)
                    ]
                )
            together, apart = np.mean(skills, axis=0)
            yield (
                f"{title} {at + 1}",
                f"{together:.3f}",
                f"{apart:.3f}",
                at_least(together - apart, 0),
            )


def _degree_sorted(matrices: list[np.ndarray], size: int) -> isfe.StepGraphon:
    sums, pairs = np.zeros((2, size, size))
    for matrix in matrices:
        n = len(matrix)
        members = np.eye(size)[
            np.argsort(np.argsort(-matrix.sum(axis=1), kind="stable")) * size // n
        ]
        sums += members.T @ matrix @ members
        pairs += members.T @ (1 - np.eye(n)) @ members
    return isfe.StepGraphon(sums / np.maximum(pairs, 1))


def barycentre(matrices: list[np.ndarray], size: int) -> isfe.StepGraphon:
    """From the degree-sorted pool, which does better than POT's random start."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        values = ot.gromov.gromov_barycenters(
            size,
            matrices,
            init_C=_degree_sorted(matrices, size).values.copy(),
            max_iter=BARYCENTRE_ROUNDS,
            tol=1e-3,
            warmstartT=True,
        )
    return isfe.StepGraphon(((values + values.T) / 2).clip(0, 1))


def _pooled(rng: np.random.Generator) -> Rows:
    ratios = []
    for name in isfe.graphons.NAMES:
        model, cells = isfe.graphons.named(name, n=200, random_state=rng), []
        truth = (
            model
            if isinstance(model, isfe.StepGraphon)
            else isfe.StepGraphon.from_graphon(model, GRID)
        )
        for count, n in COLLECTIONS:
            graphs = [
                isfe.sample(model, size, random_state=rng).graph
                for size in rng.integers(n * 4 // 5, n * 6 // 5, count)
            ]
            matrices = [graph.to_numpy(float) for graph in graphs]
            error = partial(isfe.metrics.mise_bound, truth)
            by_degree = min(error(_degree_sorted(matrices, size)) for size in (4, 8, 16, 32))
            by_transport = min(error(barycentre(matrices, size)) for size in BARYCENTRE_SIZES)
            ours = error(isfe.PooledGraphon(random_state=rng).fit(graphs).graphon_)
            ratios.append(ours / min(by_degree, by_transport))
            cells.append(
                f"{ratios[-1]:.2f} {'degree' if by_degree < by_transport else 'barycentre'}"
            )
        yield name, *cells
    mean = geometric_mean(max(0.1, ratio) for ratio in ratios)
    yield "worst", f"{max(ratios):.2f}", at_most(max(ratios), 1.1)
    yield "geometric mean, no case below 0.1", f"{mean:.2f}", at_most(mean, 0.5)


def _check(rng: np.random.Generator) -> Rows:
    for name in "constant", "two-block", "irm", "gradient", "chan-airoldi-6":
        graphs = (
            isfe.sample(
                isfe.graphons.named(name, n=200, random_state=rng), 200, random_state=rng
            ).graph
            for _ in range(20)
        )
        fraction = np.mean(
            [
                isfe.metrics.check_fit(
                    graph, isfe.AutoISFE(random_state=rng).fit(graph), random_state=rng
                ).rejected
                for graph in graphs
            ]
        )
        yield f"{name}, fitted, 20 draws", f"{fraction:.0%}", at_most(fraction, 0.1)
    model = isfe.graphons.two_block(0.3)
    fraction = np.mean(
        [
            isfe.metrics.check_fit(
                isfe.sample(model, 100, random_state=rng).graph, model, random_state=rng
            ).rejected
            for _ in range(300)
        ]
    )
    yield "two blocks, given, 300 draws", f"{fraction:.0%}", at_most(fraction, 0.1)
    if real_graphs.has("ca-netscience.mtx"):
        graph = real_graphs.load("ca-netscience.mtx")
        fit = isfe.AutoISFE(random_state=rng).fit(graph)
        check = isfe.metrics.check_fit(graph, fit.graphon_, labels=fit.labels_, random_state=rng)
        yield "ca-netscience, against its block model", check, at_least(check.rejected, 1)
        check = isfe.metrics.check_fit(graph, fit.graphon_, random_state=rng)
        yield "the same, with the class sizes drawn anew", check, ""


def run() -> None:
    rng = np.random.default_rng(SEED)
    table(
        "Vertices in the right class, of two that no layer and not their sum shows",
        "layers | joint fit | one layer | their sum",
        _weak_layers(rng),
    )
    table(
        f"Repeats at n = {REPEATED_N}: MSE over that of the best SBA, and of USVT on the mean",
        "graphon | T = 2 | T = 4 | T = 8",
        _repeats(rng),
    )
    table(
        "Variance explained at a layer's hidden pairs",
        "layer | joint fit | alone | lead",
        _real_layers(rng),
    )
    table(
        "PooledGraphon's squared error over the better peer's",
        " | ".join(["graphon", *(f"{count} graphs of about {n}" for count, n in COLLECTIONS)]),
        _pooled(rng),
    )
    table("Rejected by the check at its 5% level", "graphs | rejected | target", _check(rng))
