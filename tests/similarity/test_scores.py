"""Every metric on dense tables, sparse ones and those with missing values, against plain
versions.
"""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from scipy.spatial.distance import cdist, pdist, squareform
from sklearn.metrics.pairwise import nan_euclidean_distances

import isfe

pytestmark = pytest.mark.filterwarnings("ignore::isfe.InputWarning")
METRICS = "correlation absolute-correlation rank-correlation cosine euclidean jaccard".split()


def plain_similarity(table, metric):
    """Higher for rows that are more alike, over the columns that both have."""
    if metric.endswith("correlation"):
        found = pd.DataFrame(table).T.corr("spearman" if "rank" in metric else "pearson", 3)
        return found.abs().to_numpy() if "absolute" in metric else found.to_numpy()
    if metric == "euclidean":
        return -nan_euclidean_distances(table)
    is_shared = ~np.isnan(table[:, None] + table)
    x, y = np.where(is_shared, table[:, None], 0), np.where(is_shared, table, 0)
    with np.errstate(invalid="ignore"):
        if metric == "cosine":
            return (x * y).sum(2) / np.sqrt((x * x).sum(2) * (y * y).sum(2))
        return ((x != 0) & (y != 0)).sum(2) / ((x != 0) | (y != 0)).sum(2)


def shrunk(similarity, table, metric):
    """Pairs that share few columns move towards the score of unrelated rows."""
    known = 1.0 * ~np.isnan(table)
    usual = 0.9 * np.median(known.sum(axis=1)) ** 2 / table.shape[1]
    factors = np.sqrt(np.minimum(1, (known @ known.T - 1) / (usual - 1)))
    if metric != "euclidean":
        return factors * similarity
    unrelated = 2 * np.nanvar(table, axis=0).sum()
    return -np.sqrt(unrelated + factors * (similarity**2 - unrelated))


def table_of(form, seed):
    rng = np.random.default_rng(seed)
    width, fraction = (900, 0.012) if form == "very sparse" else (70, 0.5)
    table = rng.normal(1, 2, (60, width)).round(1) * (rng.random((60, width)) < fraction)
    table[:, 0] = rng.normal(size=60)
    return np.where(rng.random(table.shape) < 0.2 * ("gaps" in form), np.nan, table)


@pytest.mark.parametrize("form", ["dense", "sparse", "very sparse", "gaps", "sparse with gaps"])
@pytest.mark.parametrize("metric", METRICS)
def test_each_rule_joins_the_pairs_that_the_plain_metric_does(metric, form):
    table = table_of(form, len(metric))
    exact, given = (
        plain_similarity(table, metric),
        sp.csr_array(table) if "sparse" in form else table,
    )
    for name in "threshold", "density", "neighbors":
        similarity = exact.copy() if name == "threshold" else shrunk(exact, table, metric)
        np.fill_diagonal(similarity, -np.inf)
        cut, last = (
            np.quantile(squareform(similarity, checks=False), 0.8),
            np.sort(similarity)[:, -7],
        )
        value, bar = {
            "threshold": (-cut if metric == "euclidean" else cut, cut),
            "density": (0.2, cut),
            "neighbors": (7, np.minimum.outer(last, last)),
        }[name]
        found = isfe.Graph.from_similarity(given, metric, **{name: value}).to_numpy() > 0
        is_clear = np.abs(similarity - bar) > 1e-4 * (1 + np.abs(similarity).clip(max=100))
        assert np.array_equal(found[is_clear], (similarity > bar)[is_clear]), name
    assert found.sum(axis=1).min() >= 7


@pytest.mark.parametrize("n", [30, 1300])
def test_with_nothing_chosen_each_row_is_joined_to_its_nearest(n):
    table = np.random.default_rng(n).normal(size=(n, 5))
    count = {30: 6, 1300: 29}[n]
    with pytest.warns(isfe.InputWarning, match=f"each row to its {count} nearest by distance"):
        graph = isfe.Graph.from_similarity(table, "euclidean")
    expected = np.zeros((n, n), bool)
    np.put_along_axis(expected, cdist(table, table).argsort(axis=1)[:, 1 : count + 1], True, 1)
    expected |= expected.T
    assert graph.to_numpy()[expected].all()
    assert 2 * graph.n_edges <= 1.002 * expected.sum()  # with a few that all but tie


def test_fine_structure_survives_beside_a_vast_gap():
    table = np.random.default_rng(0).normal(size=(200, 3)) + 1e5 * (np.arange(200) % 2)[:, None]
    distances = cdist(table, table) + np.diag(np.full(200, np.inf))
    graph = isfe.Graph.from_similarity(table, "euclidean", neighbors=3)
    assert graph.has_edges(np.column_stack([np.arange(200), distances.argmin(axis=1)])).all()


def test_rows_that_tie_are_all_joined_unless_they_have_nothing_in_common():
    table = np.eye(4)[[0] * 30 + [1] * 30 + [2, 2, 3]]
    degrees = isfe.Graph.from_similarity(table, "tanimoto", neighbors=5).degrees
    assert degrees.tolist() == [29] * 60 + [1, 1, 0]


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
def test_equal_rows_are_within_any_distance(form):
    rows = 1000 * np.random.default_rng(0).normal(size=(300, 20))
    table = np.vstack([rows, rows, rows + 1e-5])
    assert isfe.Graph.from_similarity(form(table), "euclidean", threshold=1e-6).n_edges == 300


def test_distances_may_be_square_condensed_or_one_triangle():
    points = np.random.default_rng(0).random((40, 3))
    square, names = squareform(pdist(points)), [f"site{i}" for i in range(40)]
    turned = pd.DataFrame(square, names, names).iloc[:, ::-1]
    expected = isfe.Graph.from_similarity(points, "euclidean").edges()
    for given in square, pdist(points), np.tril(square), turned:
        assert np.array_equal(isfe.Graph.from_similarity(given, "distance").edges(), expected)


@pytest.mark.parametrize("dimensions", [2, 30])
@pytest.mark.parametrize("metric", ["euclidean", "sqeuclidean", "correlation"])
def test_density_says_when_weights_look_like_distances(metric, dimensions, recwarn):
    rng = np.random.default_rng(dimensions)
    points = (
        rng.normal(size=(80, dimensions + 2))
        + rng.normal(size=(4, dimensions + 2))[np.arange(80) % 4]
    )
    distances = squareform(pdist(points, metric))
    with pytest.warns(isfe.InputWarning, match="look like distances"):
        isfe.Graph(distances, density=0.2)
    for weights in np.exp(-distances / distances.mean()), squareform(rng.exponential(size=3160)):
        with pytest.warns(isfe.InputWarning) as said:
            isfe.Graph(weights, density=0.2)
        assert "distances" not in str(said[0].message)


NOISE = np.random.default_rng(0).normal(size=(100, 60))


@pytest.mark.parametrize(
    ("table", "options", "note"),
    [
        (NOISE, {"threshold": 80}, "no correlation is above 1"),
        (NOISE, {"metric": "euclidean", "threshold": 0}, "no distance is below 0"),
        (NOISE, {"density": 0.002}, r"left \d+ of the 100 rows without an edge"),
        (NOISE.cumsum(axis=1), {}, "trending series"),
        (NOISE * ([1e3] + [1] * 59), {"metric": "euclidean"}, "column 0 is so large"),
        (NOISE, {"metric": "jaccard"}, "other than 0 for present"),
        (np.where(NOISE > 3, np.nan, NOISE), {}, "missing values, pair by pair"),
    ],
)
def test_traps_are_noted_and_only_where_they_are(table, options, note):
    with pytest.warns(isfe.InputWarning, match=note):
        isfe.Graph.from_similarity(table, **options)
    with pytest.warns(isfe.InputWarning) as said:
        isfe.Graph.from_similarity(NOISE)
    assert ";" not in str(said[0].message)


def test_too_many_rows_are_refused_at_once_with_the_other_way():
    table = np.broadcast_to(np.float32([1, 2, 4]), (1_000_000, 3))
    with pytest.raises(MemoryError, match=r"1,000,000 rows.*fit\.place\(rows="):
        isfe.Graph.from_similarity(table)
