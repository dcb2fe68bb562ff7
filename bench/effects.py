"""The coverage of `regress` beside an ordinary GLM, its published analyses, and its time."""

import itertools
from functools import partial

import numpy as np
from scipy.special import expit

import isfe
import real_graphs
from measure import SEED, Rows, at_most, median, seconds, table

EFFECTS = {"near": 0.5, "null": 0.0, "size": 0.3}
MEANS = {"bernoulli": expit, "poisson": np.exp, "normal": np.asarray}
DRAWS = {50: 600, 200: 400, 2000: 200}


def _symmetric(matrix: np.ndarray) -> np.ndarray:
    return np.triu(matrix, 1) + np.triu(matrix, 1).T


def confounded(
    family: str, n: int, rng: np.random.Generator
) -> tuple[isfe.Graph, dict[str, np.ndarray], np.ndarray]:
    """Draw a graph whose two pair covariates are correlated with hidden blocks and with degrees."""
    blocks, activity, size = rng.integers(3, size=n), 0.5 * rng.normal(size=n), rng.normal(size=n)
    same, sums = blocks[:, None] == blocks, activity[:, None] + activity
    pairs = {x: _symmetric(same + 0.5 * sums + rng.normal(size=(n, n))) for x in ("near", "null")}
    predictor = EFFECTS["near"] * pairs["near"] + EFFECTS["size"] * (size[:, None] + size)
    means = MEANS[family](predictor + 1.5 * same + sums - 1.2)
    if family == "bernoulli":
        return isfe.Graph(_symmetric(rng.random((n, n)) < means)), pairs, size
    values = rng.poisson(means) if family == "poisson" else rng.normal(means)
    return isfe.Graph(_symmetric(values), weighted=True), pairs, size


def _ordinary_glm(family: str, responses: np.ndarray, columns: list[np.ndarray]) -> np.ndarray:
    """Fit by Newton's method with independent pairs, and give the 95% limits of each column."""
    design = np.column_stack([*columns, np.ones(len(responses))])
    weights = np.zeros(len(columns) + 1)
    weights[-1] = np.log(responses.mean()) if family == "poisson" else 0
    for _ in range(12):
        means = MEANS[family](design @ weights)
        variances = {"bernoulli": means * (1 - means), "poisson": means}.get(family, 1 + 0 * means)
        inverse = np.linalg.inv(design.T * variances @ design)
        weights += (inverse @ design.T @ (responses - means)).clip(-1, 1)
    margins = 1.96 * np.sqrt(inverse.diagonal() * np.mean((responses - means) ** 2 / variances))
    return np.column_stack([weights - margins, weights + margins])[:-1]


def _coverage(rng: np.random.Generator) -> Rows:
    truth = np.array(list(EFFECTS.values()))
    for family, (n, n_draws) in itertools.product(MEANS, DRAWS.items()):
        limits, upper = [], np.triu_indices(n, 1)
        for _ in range(n_draws):
            graph, pairs, size = confounded(family, n, rng)
            found = isfe.regress(graph, pairs, {"size": size}, family=family, random_state=rng)
            columns = [each[upper] for each in (*pairs.values(), size[:, None] + size)]
            plain = _ordinary_glm(family, graph.to_numpy(float)[upper], columns)
            limits.append([found.to_frame()[["low", "high"]].to_numpy(), plain])
        low, high = np.moveaxis(np.array(limits), -1, 0)
        covered = ((low < truth) & (truth < high)).mean(axis=0)
        widths = np.median(high - low, axis=0)
        cells = (f"{x:.2f} ({y:.2g})" for x, y in zip(covered.flat, widths.flat, strict=True))
        yield family, f"{n:,}", n_draws, *cells


def _published() -> Rows:
    if real_graphs.has("effects/trade.npz", "effects/trees.npz"):
        trade, trees = (np.load(real_graphs.DATA / f"effects/{x}.npz") for x in ("trade", "trees"))
        for data, directed in (trade, True), (trees, False):
            graph = isfe.Graph(data["weights"], directed=directed, weighted=True)
            names = [x for x in data if x not in ("weights", "names")]
            pairs, vertices = ({x: data[x] for x in names if data[x].ndim == d} for d in (2, 1))
            found = isfe.regress(graph, pairs, vertices, random_state=SEED)
            for term, (estimate, error, _) in found.effects.items():
                yield "trade" if directed else "trees", term, f"{estimate:.3f} ± {error:.3f}"


def _driven_graph(
    x: np.ndarray, y: np.ndarray, z: np.ndarray, rng: np.random.Generator
) -> isfe.Graph:
    """Draw a graph with three hidden blocks, and covariates whose effects are -0.5, 0.2 and 0.3."""
    n = len(x)
    blocks, activity = rng.integers(3, size=n), 0.5 * rng.normal(size=n) + 0.3 * z - 1
    matrix = np.empty((n, n), bool)
    for rows in np.array_split(np.arange(n), 40):
        predictor = activity[rows, None] + activity + 1.5 * (blocks[rows, None] == blocks)
        predictor += 0.2 * y[rows, None] * y - 0.5 * np.abs(x[rows, None] - x)
        matrix[rows] = rng.random(predictor.shape) < expit(predictor)
    return isfe.Graph(_symmetric(matrix))


def _time(rng: np.random.Generator) -> Rows:
    x, y, z = rng.normal(size=(3, 20_000))
    pairs = {"distance": lambda i, j: np.abs(x[i] - x[j]), "product": lambda i, j: y[i] * y[j]}
    graphs = {
        "-0.5, 0.2, 0.3": _driven_graph(x, y, z, rng),
        "none": isfe.sample(isfe.graphons.degree_corrected(), len(x), random_state=rng).graph,
    }
    for name, graph in graphs.items():
        regress = partial(isfe.regress, graph, pairs, {"z": z}, random_state=SEED)
        found = ", ".join(f"{a:.3f} ± {b:.3f}" for a, b, _ in regress().effects.values())
        own, plain = median(regress, 1), median(partial(isfe.AutoISFE().fit, graph), 3)
        ratio = f"{own / plain:.1f}, {at_most(own / plain, 10)}"
        yield name, found, seconds(own), seconds(plain), ratio


def run() -> None:
    rng = np.random.default_rng(SEED)
    terms = "pair effect | null pair effect | vertex effect"
    header = f"family | n | draws | {terms} | GLM: {terms}"
    table("Published analyses", "data | term | estimate", _published())
    timed = "true effects | estimates | regress | AutoISFE | ratio"
    table("Three covariates on 20,000 vertices", timed, _time(rng))
    table("Coverage of 95% intervals (median width)", header, _coverage(rng))
