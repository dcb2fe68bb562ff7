"""AutoISFE against the best baseline, case by case."""

import time
from collections import defaultdict

import numpy as np
from matplotlib.figure import Figure
from scipy.sparse.linalg import eigsh
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

import isfe
from isfe._estimators.registry import compared_methods, make_estimator
from measure import OUT, SEED, Rows, at_least, at_most, geometric_mean, table

ESTIMATORS = compared_methods(1)
BASELINES = ("usvt", "usvt-sparse", "sas", "smoothing", "histogram", "clustering")
BLOCK_MODELS = ("two-block", "uneven-two-block", "weak-two-block", "twenty-block", "irm", "zhang-1")
GRAPHONS = [name for name in isfe.graphons.NAMES if name != "constant"]
DRAWS = {200: 10, 1000: 3, 4000: 1}
SLACK = 1e-5
FLOOR = 0.1

Cases = dict[tuple[str, int, str], list[tuple[float, float]]]
"""(graphon, n, method): the MSE and seconds of each draw."""


def _spectral_quotient(drawn: isfe.Sample, rng: np.random.Generator) -> np.ndarray:
    """k-means on the leading eigenvectors, and its block densities.

    It is told a block model's class count, and otherwise gets the count that the truth likes best.
    """
    graph, found = drawn.graph, []
    counts, is_told = [2, 4, 6, 10, 16, 25, 40], False
    if isinstance(drawn.graphon, isfe.StepGraphon):
        counts, is_told = [len(set(drawn.graphon.step_of(drawn.latents)))], True
    values, vectors = eigsh(
        graph.to_numpy(np.float32),
        max(counts) if is_told else 10,
        tol=1e-2,
        v0=rng.random(graph.n_vertices),
    )
    order = np.argsort(-np.abs(values))
    clear = max(
        2,
        int(
            np.sum(
                np.abs(values)
                > 2.05 * np.sqrt(graph.n_vertices * graph.density * (1 - graph.density))
            )
        ),
    )
    for k in counts:
        points = (vectors * values)[:, order[: k if is_told else min(k, clear)]]
        labels = KMeans(k, n_init=3, random_state=0).fit_predict(points)
        found.append(isfe.quotient(graph, labels).values[np.ix_(labels, labels)])
    return min(found, key=lambda matrix: isfe.metrics.mse(drawn, matrix, diagonal=False))


def _run_cases(rng: np.random.Generator) -> Cases:
    cases: Cases = defaultdict(list)
    for n, draws in DRAWS.items():
        for name in GRAPHONS * draws:
            drawn = isfe.sample(
                isfe.graphons.named(name, n=n, random_state=rng), n, random_state=rng
            )
            cases[name, n, "clustering"].append(
                (isfe.metrics.mse(drawn, _spectral_quotient(drawn, rng), diagonal=False), 0)
            )
            for method in ESTIMATORS:
                estimator = make_estimator(method, int(rng.integers(2**31)))
                start = time.perf_counter()
                estimator.fit(drawn.graph)
                seconds = time.perf_counter() - start
                cases[name, n, method].append(
                    (isfe.metrics.mse(drawn, estimator, diagonal=False), seconds)
                )
    return cases


def _error(cases: Cases, name: str, n: int, method: str) -> float:
    return float(np.mean(cases[name, n, method], axis=0)[0])


def _best(cases: Cases, name: str, n: int) -> tuple[float, str]:
    return min((_error(cases, name, n, method), method) for method in BASELINES)


def _ratio(cases: Cases, name: str, n: int, method: str = "auto", slack: float = 0) -> float:
    return (_error(cases, name, n, method) - slack) / _best(cases, name, n)[0]


def _summary(cases: Cases) -> Rows:
    keys = [(name, n) for name in GRAPHONS for n in DRAWS]
    worst, worst_with_slack = (
        max(_ratio(cases, *key, slack=slack) for key in keys) for slack in (0, SLACK)
    )
    yield "worst ratio", f"{worst:.2f}", at_most(worst_with_slack, 1.15)
    for title, is_block in ("block models", True), ("the other graphons", False):
        group = [key for key in keys if (key[0] in BLOCK_MODELS) == is_block]
        mean = geometric_mean([max(FLOOR, _ratio(cases, *key)) for key in group])
        yield f"geometric mean on {title}, each ratio floored at {FLOOR}", f"{mean:.2f}", ""


def _plot(cases: Cases) -> None:
    figure = Figure(figsize=(8, 4.4), layout="constrained")
    ax = figure.subplots()
    for method in ESTIMATORS:
        times = [
            np.median([np.median(cases[name, n, method], axis=0)[1] for name in GRAPHONS])
            for n in DRAWS
        ]
        errors = [
            geometric_mean([_error(cases, name, n, method) for name in GRAPHONS]) for n in DRAWS
        ]
        ax.plot(times, errors, marker="o", label=method, linewidth=3 if method == "auto" else 1.2)
    sizes = ", ".join(f"{n:,}" for n in DRAWS)
    ax.set(
        xscale="log",
        yscale="log",
        xlabel="seconds (median)",
        ylabel="MSE (geometric mean)",
        title=f"{len(GRAPHONS)} graphons; from the top, n = {sizes}",
    )
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(OUT / "accuracy_against_time.png", dpi=100)


def _recovery(rng: np.random.Generator) -> Rows:
    models = {
        "Erdos-Renyi 0.5": isfe.graphons.constant(0.5),
        "Erdos-Renyi 0.05": isfe.graphons.constant(0.05),
        "2 blocks, 0.3 and 0.7 wide": isfe.graphons.two_block(0.3),
        "4 blocks, 0.2 inside and 0.6 between": isfe.graphons.planted(4, 0.2, 0.6),
        "5 blocks, 0.7 / 0.3": isfe.graphons.planted(5),
        "10 blocks, 0.8 / 0.2": isfe.graphons.planted(10, 0.8, 0.2),
        "20 blocks, 0.9 / 0.1": isfe.graphons.planted(20, 0.9, 0.1),
    }
    for name, model in models.items():
        samples = (isfe.sample(model, 1000, random_state=rng) for _ in range(20))
        exact = sum(
            adjusted_rand_score(
                model.step_of(drawn.latents),
                isfe.AutoISFE(random_state=rng).fit(drawn.graph).labels_,
            )
            == 1
            for drawn in samples
        )
        yield name, exact, at_least(exact, 19)


def run() -> None:
    rng = np.random.default_rng(SEED)
    cases = _run_cases(rng)
    rows = (
        (name, *(f"{_ratio(cases, name, n):.2f} {_best(cases, name, n)[1]}" for n in DRAWS))
        for name in GRAPHONS
    )
    table(
        "AutoISFE's off-diagonal MSE over the best baseline's",
        " | ".join(["graphon", *(f"n = {n:,}" for n in DRAWS)]),
        rows,
    )
    table("Over all cases", "what | measured | target", _summary(cases))
    _plot(cases)
    table("Exact classes and labels at n = 1,000", "model | of 20 draws | target", _recovery(rng))
