"""The link predictor to beat: boosted trees on nine local counts, trained on inner folds."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, diags_array
from sklearn.ensemble import HistGradientBoostingClassifier

N_FOLDS = 10
# Of each fold's non-edges, about this many are kept, and weights stand for the rest. With fewer
# that have no common neighbour, the trees score lower on sparse graphs.
KEPT_WITH_NEIGHBOURS = 12_000
KEPT_WITHOUT = {"sparse": 30_000, "dense": 6000}
SPARSE_BELOW = 0.012


def local_counts(edges: np.ndarray, n: int, pairs: np.ndarray) -> np.ndarray:
    upper = csr_array((np.ones(len(edges), np.float32), tuple(edges.T)), shape=(n, n))
    adjacency = upper + upper.T
    degrees = adjacency.sum(axis=0)
    inverse = 1 / np.maximum(degrees, 1)
    i, j = pairs.T
    squared = (adjacency @ adjacency).toarray()
    common = squared[i, j]
    clustering = adjacency.multiply(squared).sum(axis=0) / np.maximum(degrees * (degrees - 1), 1)
    scaled = adjacency @ diags_array(np.sqrt(inverse))
    paths = scaled @ (adjacency @ scaled.T).toarray()
    low, high = np.where(degrees[i] <= degrees[j], pairs.T, pairs.T[::-1])
    return np.column_stack(
        [
            common,
            (scaled @ scaled.T).toarray()[i, j],
            paths[i, j],
            common / np.maximum(degrees[i] + degrees[j] - common, 1),
            common * inverse[low],
            degrees[low],
            degrees[high],
            clustering[low],
            clustering[high],
        ]
    )


def attribute_inputs(table: pd.DataFrame, pairs: np.ndarray) -> tuple[np.ndarray, list[bool]]:
    """Each attribute at both endpoints, their equality or difference, and any distance on the
    globe.

    The flags say which columns are categories.
    """
    columns, are_categories = [], []
    for _, column in table.items():
        if is_category := not pd.api.types.is_numeric_dtype(column):
            commonest = column.value_counts().index[:250]
            column = column.map(dict(zip(commonest, range(250), strict=False)))
        first, second = column.to_numpy(float)[pairs.T]
        gap = np.abs(first - second)
        columns += [first, second, np.sign(gap) if is_category else gap]
        are_categories += [is_category, is_category, False]
    if "latitude" in table:
        a, b = (np.radians(table[each].to_numpy())[pairs.T] for each in ("latitude", "longitude"))
        columns.append(np.sin(a).prod(axis=0) + np.cos(a).prod(axis=0) * np.cos(b[0] - b[1]))
        are_categories.append(False)
    return np.column_stack(columns), are_categories


def _trees(are_categories: list[bool] | None = None) -> HistGradientBoostingClassifier:
    """Slow, regularised and stopped early: the defaults overfit so few edges, and score lower."""
    return HistGradientBoostingClassifier(
        learning_rate=0.05,
        max_iter=1000,
        max_leaf_nodes=15,
        l2_regularization=10,
        categorical_features=are_categories,
        early_stopping=True,
        n_iter_no_change=20,
        tol=1e-9,
        random_state=0,
    )


def predict_newcomers(
    graph_edges: np.ndarray,
    table: pd.DataFrame,
    is_new: np.ndarray,
    asked: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """For pairs of a new vertex and another, from the attributes and the other's degree.

    It stops by a fifth of the vertices, as pairs of the same vertices would let it learn those.
    """
    adjacency = np.zeros((len(table),) * 2, bool)
    adjacency[tuple(graph_edges.T)] = True
    adjacency = (adjacency | adjacency.T) & ~is_new & ~is_new[:, None]
    pairs = np.argwhere(np.outer(~is_new, ~is_new) & ~np.eye(len(table), dtype=bool))
    is_edge = adjacency[tuple(pairs.T)]
    probability = np.minimum(1, np.where(is_edge, 40_000 / is_edge.sum(), 120_000 / len(pairs)))
    kept = rng.random(len(pairs)) < probability
    pairs, is_edge, weights = pairs[kept], is_edge[kept], 1 / probability[kept]

    def inputs(own: np.ndarray) -> np.ndarray:
        return np.column_stack([attribute_inputs(table, own)[0], adjacency.sum(axis=0)[own[:, 1]]])

    stops, known = (rng.random(len(table)) < 0.2)[pairs[:, 0]], inputs(pairs)
    trees = _trees([*attribute_inputs(table, pairs[:1])[1], False]).fit(
        known[~stops],
        is_edge[~stops],
        weights[~stops],
        X_val=known[stops],
        y_val=is_edge[stops],
        sample_weight_val=weights[stops],
    )
    return trees.predict_proba(inputs(asked))[:, 1]


def predict(
    graph_edges: np.ndarray,
    n: int,
    hidden: np.ndarray,
    rng: np.random.Generator,
    table: pd.DataFrame | None = None,
) -> np.ndarray:
    """Every observed edge is trained on once, with its counts from the other folds' edges."""
    state = np.zeros((n, n), np.int8)
    state[tuple(graph_edges.T)] = 1
    state[tuple(hidden.T)] = -1
    pairs = np.argwhere(np.triu(state >= 0, 1))
    is_edge = state[tuple(pairs.T)] == 1
    folds = rng.integers(N_FOLDS, size=len(pairs))
    inputs, outcomes, weights, used = [], [], [], []
    for fold in range(N_FOLDS):
        held = folds == fold
        counts = local_counts(pairs[is_edge & ~held], n, pairs[held])
        probability, near = np.ones(len(counts)), counts[:, 0] > 0
        hard, easy = near & ~is_edge[held], ~near & ~is_edge[held]
        promise = np.sqrt(counts[hard, 1])
        if hard.sum() > KEPT_WITH_NEIGHBOURS:
            probability[hard] = np.minimum(1, promise * KEPT_WITH_NEIGHBOURS / promise.sum())
        most = KEPT_WITHOUT["sparse" if is_edge.mean() < SPARSE_BELOW else "dense"]
        probability[easy] = min(1, most / max(1, easy.sum()))
        kept = rng.random(len(counts)) < probability
        inputs.append(counts[kept])
        used.append(pairs[held][kept])
        outcomes.append(is_edge[held][kept])
        weights.append(1 / probability[kept])
    known, asked, flags = np.vstack(inputs), local_counts(pairs[is_edge], n, hidden), None
    if table is not None:
        more, are_categories = attribute_inputs(table, np.vstack(used))
        flags = [False] * known.shape[1] + are_categories
        known = np.hstack([known, more])
        asked = np.hstack([asked, attribute_inputs(table, hidden)[0]])
    trees = _trees(flags).fit(known, np.concatenate(outcomes), np.concatenate(weights))
    return trees.predict_proba(asked)[:, 1]
