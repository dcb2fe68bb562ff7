"""Directed, two-mode and weighted graphs."""

import numpy as np
from sklearn.metrics import adjusted_rand_score, d2_tweedie_score

import isfe
import real_graphs
import svd_peer
from measure import (
    SEED,
    Rows,
    at_least,
    at_most,
    geometric_mean,
    table,
)
from planted import KINDS, SMOOTH, flows, hidden_blocks, smooth_sample

N = 1000
DRAWS = 20
SPLITS = 3
REAL: dict[str, dict[str, bool]] = {
    "drosophila_left.txt": {"directed": True},
    "flights-airport.csv": {"directed": True},
    "sub-54776_ses-1_dti.edgelist": {},
    "sub-54777_ses-1_dti.edgelist": {},
    "sub-54811_ses-1_dti.edgelist": {},
}


def _recovery(rng: np.random.Generator) -> Rows:
    for kind in KINDS:
        model, exact = hidden_blocks(kind), 0
        for _ in range(DRAWS):
            drawn = isfe.sample(model, N, random_state=rng)
            labels = isfe.AutoISFE(random_state=rng).fit(drawn.graph).labels_
            exact += adjusted_rand_score(model.step_of(drawn.latents), labels) == 1
        noise = (
            isfe.sample(hidden_blocks(kind, 0), N, random_state=rng).graph
            for _ in range(DRAWS // 4)
        )
        plain = sum(
            isfe.AutoISFE(random_state=rng).fit(graph).n_classes_ == 1 + graph.two_mode
            for graph in noise
        )
        yield kind, f"{exact} of {DRAWS}", at_least(exact, 19), f"{plain} of {DRAWS // 4}"


def _smooth(rng: np.random.Generator) -> Rows:
    for kind, options in KINDS.items():
        ratios = []
        for name in SMOOTH:
            drawn = smooth_sample(kind, name, N, rng)
            graph, (rows, cols) = drawn.graph, drawn.graph.shape
            exists = np.ones(graph.shape, bool) if graph.two_mode else ~np.eye(N, dtype=bool)
            peer = svd_peer.oracle_error(
                graph.to_numpy(float, rectangular=True),
                drawn.probability_matrix()[:rows, -cols:],
                exists,
                options.get("family"),
            )
            ratios.append(
                isfe.metrics.mse(drawn, isfe.AutoISFE(random_state=rng).fit(graph), diagonal=False)
                / peer
            )
        mean = geometric_mean(ratios)
        yield (
            kind,
            *(f"{ratio:.2f}" for ratio in ratios),
            at_most(max(ratios), 1.1),
            f"{mean:.2f}",
            at_most(mean, 0.8),
        )


def _skill(truth: np.ndarray, predicted: np.ndarray) -> float:
    return float(1 - np.mean((truth - predicted) ** 2) / truth.var())


def _one_split(graph: isfe.Graph, rng: np.random.Generator) -> list[list[float]]:
    """Four scores each, for our fit, the SVD and the flattened fit."""
    n, weights = graph.n_vertices, graph.to_numpy()
    hidden = (rng.random((n, n)) < 0.1) & ~np.eye(n, dtype=bool)
    hidden = hidden if graph.directed else np.triu(hidden) | np.triu(hidden).T
    pairs, seen, truth = np.argwhere(hidden), ~hidden & ~np.eye(n, dtype=bool), weights[hidden]
    fit = isfe.AutoISFE(random_state=rng).fit(graph, missing=pairs, by_name=False)
    raw, logs, edges = (
        svd_peer.cross_validated(values, seen, not graph.directed, rng)[hidden]
        for values in (weights, np.log1p(weights), 1.0 * (weights > 0))
    )
    # The flattened fit knows a pair from either arc, and its probabilities are scaled to the arcs'
    # mean.
    known = (weights > 0) & seen
    flat = isfe.AutoISFE(random_state=rng).fit(
        known | known.T, missing=np.argwhere(hidden & hidden.T)
    )
    probabilities = (
        flat.predict_proba(pairs) * known.sum() / seen.sum() / np.mean((known | known.T)[seen])
    )
    guesses = [
        ([fit.predict_weight(pairs, by_name=False)], fit.predict_proba(pairs, by_name=False)),
        ([raw, np.expm1(logs)], edges.clip(0, 1)),
        ([probabilities * weights[known].mean()], probabilities),
    ]
    return [
        [
            max(_skill(truth, each) for each in of_weights),
            max(d2_tweedie_score(truth, each.clip(0.01), power=1) for each in of_weights),
            max(_skill(np.log1p(truth), np.log1p(each)) for each in of_weights),
            _skill(1.0 * (truth > 0), of_edges),
        ]
        for of_weights, of_edges in guesses
    ]


def _real(rng: np.random.Generator) -> Rows:
    for name in real_graphs.at_hand(REAL, "kinds/"):
        graph = real_graphs.load(f"kinds/{name}", weighted=True, **REAL[name])
        ours, svd, flat = np.mean([_one_split(graph, rng) for _ in range(SPLITS)], axis=0)
        yield (
            name,
            *(f"{a:.3f} ({b:.3f}, {c:.3f})" for a, b, c in zip(ours, svd, flat, strict=True)),
            at_least((ours - np.maximum(svd, flat))[:2].min(), 0),
        )


def _coverage(rng: np.random.Generator) -> Rows:
    for kind in (name for name, options in KINDS.items() if "family" in options):
        model, covered = hidden_blocks(kind), []
        for _ in range(DRAWS):
            drawn = isfe.sample(model, 200, random_state=rng)
            fit = isfe.AutoISFE(random_state=rng).fit(drawn.graph)
            blocks = model.step_of(drawn.latents)
            own = [np.bincount(blocks[fit.labels_ == k]).argmax() for k in range(fit.n_classes_)]
            (low, high), truth = fit.block_intervals(0.9), model.values[np.ix_(own, own)]
            covered += ((low <= truth) & (truth <= high))[high > low].tolist()
        fraction = np.mean(covered)
        yield (
            kind,
            f"{fraction:.0%}",
            f"85% to 95%: {'met' if 0.85 <= fraction <= 0.95 else 'MISSED'}",
        )


def _totals(rng: np.random.Generator) -> Rows:
    graphs = {f"simulated over {orders} orders": flows(150, orders, rng) for orders in (6, 12)}
    others = {"Everglades.paj": {"directed": True}, "M_SD_002.csv": {"two_mode": True}}
    for name in real_graphs.at_hand(REAL | others, "kinds/"):
        graphs[name] = real_graphs.load(f"kinds/{name}", weighted=True, **(REAL | others)[name])
    for name, graph in graphs.items():
        pairs = np.argwhere(~np.eye(graph.n_vertices, dtype=bool))
        weights = isfe.AutoISFE(random_state=rng).fit(graph).predict_weight(pairs, by_name=False)
        expected, sent = np.bincount(pairs[:, 0], weights), graph.to_numpy().sum(axis=1)
        ratio, errors = expected.sum() / sent.sum(), np.log10(expected[sent > 0] / sent[sent > 0])
        near = float(np.mean(np.abs(errors) < 1))
        yield (
            name,
            f"{ratio:.2f}",
            at_most(max(ratio, 1 / ratio), 2),
            f"{near:.2f}",
            at_least(near, 0.9),
        )


def run() -> None:
    rng = np.random.default_rng(SEED)
    table(
        f"Planted classes at n = {N:,}",
        "kind | exact, count included | target | noise gets one class a side",
        _recovery(rng),
    )
    table(
        "MSE over that of the best truncated SVD",
        " | ".join(["kind", *SMOOTH, "target", "geometric mean", "target"]),
        _smooth(rng),
    )
    table("Intervals of mean weights", "kind | 90% intervals cover | target", _coverage(rng))
    table(
        "Predicted weights over the real ones",
        "graph | total | target | senders within a factor of 10 | target",
        _totals(rng),
    )
    table(
        "Share explained at hidden pairs: AutoISFE (SVD, flattened fit)",
        "graph | weights | Poisson deviance | log(1 + weight) | edges | least lead on the weights",
        _real(rng),
    )
