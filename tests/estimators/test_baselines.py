"""Each baseline against a few lines of its definition."""

import itertools

import numpy as np
import pytest
from scipy.special import xlogy
from skimage.restoration import denoise_tv_chambolle
from sklearn.cluster import AgglomerativeClustering

import isfe
from helpers import draw, random_adjacency, same_partition


def thresholded(values, vectors, cut):
    kept = np.abs(values) > cut
    return (vectors[:, kept] * values[kept]) @ vectors[:, kept].T


@pytest.mark.parametrize(
    ("name", "n", "tolerance"), [("irm", 150, 1e-6), ("chan-airoldi-6", 1300, 2e-3)]
)
def test_usvt(name, n, tolerance):
    graph = draw(name, n).graph
    a, cut = graph.to_numpy(float), 2.01 * np.sqrt(n)
    plain, centered = np.linalg.eigh(a), np.linalg.eigh(2 * a - 1)
    expected = {
        "centered": (thresholded(*centered, cut) + 1) / 2,
        "sparse": thresholded(*plain, cut * np.sqrt(graph.density)),
        "plain": thresholded(*plain, cut),
    }
    for form, matrix in expected.items():
        assert (
            np.abs(isfe.USVT(form=form).fit(graph).probability_matrix() - matrix.clip(0, 1)).max()
            < tolerance
        )


def test_usvt_finds_more_equal_eigenvalues_than_its_block_is_wide():
    cliques = np.kron(np.eye(40), np.ones((40, 40))) - np.eye(1600)
    assert np.allclose(isfe.USVT(form="sparse").fit(cliques).eigenvalues_, [39] * 40, atol=0.01)


def test_sas():
    a = draw("gradient", 100).graph.to_numpy(float)
    order = np.argsort(a.sum(axis=0), kind="stable")
    means = a[np.ix_(order, order)].reshape(20, 5, 20, 5).sum(axis=(1, 3)) / (25 - 5 * np.eye(20))
    smooth = denoise_tv_chambolle(means, weight=1 / 7.5, eps=1e-14, max_num_iter=8000)
    bins = np.argsort(order) // 5
    assert np.abs(isfe.SAS().fit(a).probability_matrix() - smooth[np.ix_(bins, bins)]).max() < 2e-3


@pytest.mark.parametrize("n", [5, 70])
def test_neighborhood_smoothing(n, target):
    a = draw("zhang-3", n).graph.to_numpy(float)
    s, rows = a @ a, []
    for i in range(n):
        others = np.delete(np.arange(n), i)
        distances = np.array([np.delete(np.abs(s[i] - s[j]), [i, j]).max() for j in others])
        rows.append(
            a[others[distances <= np.quantile(distances, np.sqrt(np.log(n) / n))]].mean(axis=0)
        )
    assert np.allclose(
        isfe.NeighborhoodSmoothing().fit(a).probability_matrix(), (rows + np.transpose(rows)) / 2
    )


def test_smoothing_states_its_limit():
    with pytest.raises(ValueError, match="at most 20,000 vertices"):
        isfe.NeighborhoodSmoothing().fit(isfe.Graph.from_edges([], n_vertices=20_001))


def likelihood(a, labels):
    p = isfe.quotient(a, labels).values[np.ix_(labels, labels)]
    return np.triu(xlogy(a, p) + xlogy(1 - a, 1 - p), 1).sum()


def test_the_histogram_reaches_the_best_bisection():
    a = isfe.sample(isfe.graphons.two_block(0.5, 0.8, 0.2), 12, random_state=3).graph.to_numpy(
        float
    )
    best = max(
        likelihood(a, np.isin(range(12), half).astype(int))
        for half in itertools.combinations(range(1, 12), 6)
    )
    assert likelihood(
        a, isfe.NetworkHistogram(bin_size=6, random_state=0).fit(a).labels_
    ) == pytest.approx(best)


def test_the_histogram_s_bandwidth():
    n = 1600
    a = draw("chan-airoldi-1", n).graph.to_numpy(float)
    d = a.sum(axis=0)
    m, b = np.polyfit(np.arange(-160, 161), np.sort(d)[n // 2 - 161 : n // 2 + 160], 1)
    h = (4 * (d @ a @ d / (d @ d) ** 2 * b * m) ** 2 / (d.mean() / (n - 1))) ** -0.25
    fit = isfe.NetworkHistogram(random_state=0).fit(a)
    assert fit.bin_size_ == round(h)
    assert np.ptp(np.bincount(fit.labels_)) <= 1
    assert isfe.NetworkHistogram().fit(1 - np.eye(49)).bin_size_ == 7


def test_clustering_estimator():
    a = draw("irm", 80).graph.to_numpy(float)
    labels = AgglomerativeClustering(4).fit_predict(np.hstack([a, np.zeros((80, 1))]))
    fit = isfe.ClusteringEstimator(AgglomerativeClustering(4)).fit(a)
    assert same_partition(fit.labels_, labels)
    assert np.allclose(
        fit.probability_matrix(), isfe.quotient(a, labels).values[np.ix_(labels, labels)]
    )


def test_largest_gap_cuts_the_sorted_degrees():
    graph = draw("irm", 150).graph
    ordered = np.sort(graph.degrees)
    cuts = ordered[np.argsort(-np.diff(ordered), kind="stable")[:3]]
    labels = isfe.LargestGap(n_classes=4).fit(graph).labels_
    assert same_partition(labels, (graph.degrees[:, None] > cuts).sum(axis=1))


def test_completion_is_a_fixed_point_of_filling_and_truncating():
    graph, hidden = draw("two-block", 120).graph, random_adjacency(120, 1, 0.3) > 0
    fit = isfe.MatrixCompletion(rank=2).fit(graph, missing=np.argwhere(hidden))
    estimate = fit.probability_matrix()
    values, vectors = np.linalg.eigh(
        np.where(hidden | np.eye(120, dtype=bool), estimate, graph.to_numpy())
    )
    assert np.allclose(
        ((vectors[:, -2:] * values[-2:]) @ vectors[:, -2:].T).clip(0, 1), estimate, atol=5e-3
    )
    assert isfe.MatrixCompletion().fit(draw("two-block", 500).graph).rank_ in (1, 2)
