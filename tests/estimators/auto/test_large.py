"""The shapes for large dense graphs must take those that they explain, and nothing else."""

import numpy as np
import pytest
from scipy.stats import spearmanr

import isfe
from helpers import same_partition
from isfe import _core
from isfe._auto import graphons
from isfe._auto.large import blocks
from isfe._auto.large.blocks import extend_blocks
from isfe._auto.large.curve import extend_curve
from isfe._auto.large.residual_checks import StepFit, _StepMatrix
from isfe._auto.large.residual_spectrum import KEPT_ENERGY, Residual
from isfe._auto.large.sample_fit import SampleFit
from isfe._auto.large.scaled_blocks import _explaining_classes, extend_scaled_blocks
from isfe._base.streams import Streams
from isfe._graph import effort
from isfe._graph.observed import observe
from isfe._sbm import smoothing
from isfe._sbm.posterior import median_positions
from isfe._sbm.search import MOST_OUTLIERS
from planted import hidden_blocks

N = 5000
HIDDEN = np.random.default_rng(0).integers(N, size=(200_000, 2))
KINDS = {
    "undirected": {"n": N},
    "directed": {"n": N, "directed": True},
    "two-mode": {"n": (3000, 2000)},
}


def distance(x, y):
    return 0.1 + 0.7 * np.abs(x - y)


def ring(x, y):
    return 0.5 + 0.4 * np.cos(2 * np.pi * (x - y))


def two_dimensions(x, y):
    return (distance(x, y) + distance((70 * x) % 1, (70 * y) % 1)) / 2


def ridge(x, y):
    return 0.1 + 0.8 * np.exp(-6 * np.abs(x - y))


def halves(x, y):
    return np.sign(np.sin(400 * x) * np.sin(400 * y))


def scaled_error(predicted, drawn, pairs):
    """Knowing all but each vertex's own position would leave about 0.4."""
    return N * np.mean((predicted - drawn.graphon(*drawn.latents[pairs.T])) ** 2)


@pytest.mark.parametrize(
    "model",
    [
        isfe.graphons.planted(6),
        isfe.graphons.two_block(0.2),
        isfe.graphons.constant(0.3),
        hidden_blocks("directed"),
        hidden_blocks("two-mode"),
    ],
    ids=["planted", "uneven", "constant", "directed", "two-mode"],
)
def test_it_finds_the_blocks_despite_hidden_pairs(model):
    drawn = isfe.sample(model, N, random_state=0)
    initial = extend_blocks(SampleFit(observe(drawn.graph, 2, HIDDEN), Streams(0)), None).initial
    assert same_partition(initial.blocks.labels, model.step_of(drawn.latents))
    pairs = np.random.default_rng(1).integers(N, size=(500, 2), dtype=np.int32)
    low_rank = initial.embedding.estimate(initial.embedding.values).at(pairs, 1)
    assert np.abs(low_rank - model(*drawn.latents[pairs.T])).max() < 0.01


@pytest.mark.parametrize("kind", KINDS)
def test_it_splits_off_blocks_that_are_too_alike_for_the_sample(kind):
    inside = 0.3 + 0.3 * np.eye(10 if kind == "two-mode" else 18)
    if kind == "two-mode":
        inside = np.block([[0 * inside, inside], [inside, 0 * inside]])
        model = isfe.StepGraphon(inside, sides=np.arange(20) // 10)
    else:
        model = isfe.StepGraphon(inside, directed=kind == "directed")
    drawn = isfe.sample(model, 8000, random_state=0)
    observed = observe(drawn.graph, 2, HIDDEN)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(effort, "SAMPLED_VERTICES", 300)
        sample = SampleFit(observed, Streams(0))
    assert sample.initial.blocks.k < model.n_steps / 2
    found = extend_blocks(sample, None).initial.blocks.labels
    assert same_partition(found, model.step_of(drawn.latents))


def test_rare_blocks_are_found_however_many_the_sample_misses():
    model = isfe.graphons.irm(15, random_state=0)
    drawn = isfe.sample(model, 9000, random_state=0)
    sample, truth = SampleFit(observe(drawn.graph, 2), Streams(0)), model.step_of(drawn.latents)
    assert len(np.unique(truth)) > sample.initial.blocks.k + MOST_OUTLIERS
    assert same_partition(extend_blocks(sample, None).initial.blocks.labels, truth)


@pytest.mark.parametrize("model", [two_dimensions, ring], ids=["gentle", "steep"])
def test_a_continuum_is_given_up_before_it_is_split(model, monkeypatch):
    graph = isfe.sample(model, N, random_state=0).graph
    monkeypatch.setattr(blocks, "with_small_classes", None)
    assert extend_blocks(SampleFit(observe(graph, 2), Streams(0)), None) is None


@pytest.mark.parametrize(
    "extra",
    [
        lambda x, y: 0.014 * np.sign(np.sin(40 * x) * np.sin(40 * y)),
        lambda x, y: 0.29 * ((x < 0.05) & (y < 0.05)),
        lambda x, y: 0.03 * (x + y - 1),
    ],
    ids=["faint halves", "a small group", "a slope"],
)
def test_it_leaves_a_graph_with_anything_more(extra):
    """The faint halves' eigenvalue is a quarter beyond the noise, and no sample shows it."""
    plain = isfe.graphons.two_block()
    graph = isfe.sample(lambda x, y: plain(x, y) + extra(x, y), N, random_state=0).graph
    fit = extend_blocks(SampleFit(observe(graph, 2), Streams(0)), None)
    assert fit is None or fit.initial.blocks.k > 2


@pytest.mark.parametrize(
    ("model", "kind"), [*((distance, kind) for kind in KINDS), (ring, "undirected")]
)
def test_it_follows_a_curve_despite_hidden_pairs(model, kind):
    drawn = isfe.sample(model, random_state=0, **KINDS[kind])
    estimate = extend_curve(SampleFit(observe(drawn.graph, 2, HIDDEN), Streams(0)), None).estimate
    pairs = HIDDEN[estimate.pairs.exist(HIDDEN)].astype(np.int32)
    bound = 1.2 if kind == "two-mode" else 0.6  # a vertex has only half as many pairs
    assert scaled_error(estimate.at(pairs, 1), drawn, pairs) < bound


@pytest.mark.parametrize(
    "model",
    [
        lambda x, y: distance(x, y) + 0.014 * halves(x, y),
        lambda x, y: distance(x, y) + 0.03 * ((400 * x) % 1 + (400 * y) % 1 - 1),
        isfe.graphons.degree_corrected(),
        two_dimensions,
    ],
    ids=["faint halves", "faint degrees", "jumps", "two dimensions"],
)
def test_it_leaves_a_graph_that_is_more_than_a_curve(model):
    graph = isfe.sample(model, N, random_state=0).graph
    assert extend_curve(SampleFit(observe(graph, 2), Streams(0)), None) is None


def test_it_scales_blocks_by_degree_despite_hidden_pairs():
    drawn = isfe.sample(isfe.graphons.degree_corrected(), N, random_state=0)
    fit = extend_scaled_blocks(SampleFit(observe(drawn.graph, 2, HIDDEN), Streams(0)), None)
    assert scaled_error(fit.estimate.at(HIDDEN.astype(np.int32), 1), drawn, HIDDEN) < 0.45


def test_scaled_blocks_that_are_too_alike_for_the_sample_are_split_off():
    def model(x, y):
        scale = (0.5 + (12 * x) % 1 / 2) * (0.5 + (12 * y) % 1 / 2)
        return scale * np.where(np.floor(12 * x) == np.floor(12 * y), 0.9, 0.3)

    drawn = isfe.sample(model, N, random_state=0)
    sample = SampleFit(observe(drawn.graph, 2, HIDDEN), Streams(0))
    truth = (12 * drawn.latents).astype(np.int32)
    found = _explaining_classes(sample, truth[sample.vertices] // 3, np.random.default_rng(0))
    assert same_partition(found, truth)


def test_plain_blocks_are_not_scaled_by_the_noise_in_their_degrees():
    graph = isfe.sample(isfe.graphons.planted(4), N, random_state=0).graph
    assert extend_scaled_blocks(SampleFit(observe(graph, 2), Streams(0)), None) is None


def test_it_leaves_a_graph_that_is_more_than_scaled_blocks():
    model = isfe.graphons.degree_corrected()
    graph = isfe.sample(lambda x, y: model(x, y) + 0.014 * halves(x, y), N, random_state=0).graph
    assert extend_scaled_blocks(SampleFit(observe(graph, 2), Streams(0)), None) is None


@pytest.mark.parametrize("kind", KINDS)
def test_the_expected_matrix_is_that_of_the_observed_pairs(kind):
    rng = np.random.default_rng(0)
    graph = isfe.sample(
        distance, **KINDS[kind] | {"n": (18, 12) if kind == "two-mode" else 30}
    ).graph
    observed = observe(graph, 1, rng.integers(30, size=(80, 2)))
    pairs = observed.pairs
    labels = (rng.integers(3, size=30) + 3 * pairs.side_of(np.arange(30))).astype(np.int32)
    values = rng.random((6, 6))
    if not pairs.directed:
        values += values.T
    if pairs.two_mode:
        values[:3, :3] = values[3:, 3:] = 0
    plain = values[labels][:, labels] * (1 - np.eye(30))
    for i, j in observed.hidden:
        plain[i, j] = 0
        plain[j, i] *= pairs.directed
    vector, groups = rng.normal(size=pairs.n_indices), rng.permutation(pairs.n_indices) % 4
    matrix, plain = _StepMatrix(observed, labels, values), pairs.unfolded(plain)
    assert matrix.times(vector) == pytest.approx(plain @ vector)
    assert matrix.sums_by(groups)(slice(5, 25)) == pytest.approx(plain[5:25] @ np.eye(4)[groups])


@pytest.mark.parametrize("kind", ["directed", "two-mode"])
def test_the_distances_between_classes_are_those_of_their_vertices_rows(kind):
    graph = isfe.sample(hidden_blocks(kind), 1500, random_state=0).graph
    fit = SampleFit(observe(graph, 1), Streams(0)).initial
    found, sides = fit.blocks, fit.model.pairs.class_sides(fit.blocks.labels, fit.blocks.k)
    means = fit.model.family.mean(found.edges, found.pairs)
    rows = np.hstack([each[:, found.labels] for each in [means, means.T][: 1 + graph.directed]])
    for a, b in np.ndindex(means.shape):
        overlaps = np.sqrt(rows[a] * rows[b]) + np.sqrt((1 - rows[a]) * (1 - rows[b]))
        expected = -np.log(overlaps).sum() if a != b and sides[a] == sides[b] else np.inf
        assert fit.distances[a, b] == pytest.approx(expected)


@pytest.mark.parametrize("is_sparing", [True, False])
@pytest.mark.parametrize("kind", KINDS)
def test_a_residual_s_product_is_exact_for_a_vector_near_the_wanted_one(kind, is_sparing):
    rng, size = np.random.default_rng(0), (1300, 700) if kind == "two-mode" else 2000
    graph = isfe.sample(distance, **KINDS[kind] | {"n": size}, random_state=0).graph
    observed, adjacency = observe(graph, 1), graph.to_numpy(float)
    wanted, scale = (
        rng.normal(size=observed.pairs.n_indices),
        rng.uniform(1, 2, observed.pairs.n_indices),
    )
    vector, image = Residual(observed, lambda x: x / 2, scale, 1).product(wanted, is_sparing)
    adjacency = observed.pairs.unfolded(adjacency)
    assert image == pytest.approx(scale * (adjacency @ (scale * vector) - scale * vector / 2))
    assert (vector @ wanted) ** 2 / (wanted @ wanted) == pytest.approx(
        KEPT_ENERGY if is_sparing else 1, abs=0.025
    )
    assert (np.mean(vector == 0) > 0.5) == is_sparing


@pytest.mark.parametrize("precision", [np.float32, np.float64])
@pytest.mark.parametrize("sharpness", [0.05, 1, 500])
def test_a_position_falls_between_the_bins_however_sure_it_is(sharpness, precision):
    positions = np.linspace(40, 160, 77)
    scores = -sharpness * (np.arange(200) - positions[:, None]) ** 2
    assert _core.peak_positions(scores.astype(precision)) == pytest.approx(positions, abs=0.02)


def test_bins_that_blur_a_curve_are_split(monkeypatch):
    sample = SampleFit(observe(isfe.sample(ridge, 8000, random_state=0).graph, 2), Streams(0))
    monkeypatch.setattr(smoothing, "MOST_SMOOTHED_BINS", 50)
    assert len(np.unique(extend_curve(sample, None).order.round())) > 70


def test_a_curve_s_classes_are_narrow_where_it_is_steep():
    """Rows change eight times as fast in one half, which therefore gets four times the classes."""

    def bent(x, y):
        return 0.05 + sum(np.interp(each, [0, 0.5, 1], [0, 0.05, 0.45]) for each in (x, y))

    drawn = isfe.sample(bent, 12_000, random_state=0)
    fit = extend_curve(SampleFit(observe(drawn.graph, 2), Streams(0)), None)
    labels = fit.initial.blocks.labels
    is_steep = np.bincount(labels, drawn.latents) / np.bincount(labels) > 0.5
    assert 2.5 < is_steep.sum() / (~is_steep).sum() < 6


def test_a_whole_fit_by_the_curve_is_as_good_as_the_long_way(monkeypatch, tmp_path):
    drawn = isfe.sample(distance, N, random_state=0)
    long_way = isfe.AutoISFE(random_state=0).fit(drawn.graph)
    monkeypatch.setattr(effort, "NEGLIGIBLE_FRACTION", 0.1)
    monkeypatch.setattr(graphons, "InitialFit", None)
    fit, alone = (
        isfe.AutoISFE(random_state=0, n_threads=count).fit(drawn.graph) for count in (2, 1)
    )
    fit.save(tmp_path / "curve.isfe")
    probabilities = isfe.load_fit(tmp_path / "curve.isfe").predict_proba(HIDDEN)
    assert np.array_equal(probabilities, alone.predict_proba(HIDDEN))
    assert scaled_error(probabilities, drawn, HIDDEN) < 1.05 * scaled_error(
        long_way.predict_proba(HIDDEN), drawn, HIDDEN
    )
    assert abs(spearmanr(fit.positions_, drawn.latents)[0]) > 0.999
    assert fit.component_weights_["ordered"] == 1
    assert fit.n_classes_ == pytest.approx(long_way.n_classes_, rel=0.25)


@pytest.mark.parametrize("signal", [0, 2.6])
def test_weak_blocks_are_found_where_the_edges_are_too_many_to_sample(signal):
    gap = np.sqrt(signal * 0.21 / N)
    model = isfe.StepGraphon(0.3 + gap * np.array([[1, -1], [-1, 1]]))
    drawn = isfe.sample(model, N, random_state=0)
    assert drawn.graph.n_edges > effort.MOST_LISTED
    fit = isfe.AutoISFE(random_state=0).fit(drawn.graph)
    assert fit.n_classes_ == fit.groups_.max() + 1 == (2 if signal else 1)
    if signal:
        probabilities = fit.membership_.max(axis=1), fit.group_confidence_
        for found, probability in zip((fit.labels_, fit.groups_), probabilities, strict=True):
            right = isfe.metrics.fraction_correct(model.step_of(drawn.latents), found)
            assert right > 0.85
            assert probability.mean() == pytest.approx(right, abs=0.03)


@pytest.mark.parametrize(
    ("signal", "passing"), [(0, range(28, 31)), (1.8, range(10)), (2.3, range(3))]
)
def test_the_residual_check_sees_weak_blocks_from_nearly_every_start(signal, passing):
    gap = np.sqrt(signal * 0.21 / N)
    model = isfe.StepGraphon(0.3 + gap * np.array([[1, -1], [-1, 1]]))
    observed = observe(isfe.sample(model, N, random_state=0).graph, 1)
    constant = StepFit(observed, np.zeros(N, np.int32), np.array([[observed.density]]))
    passed = sum(constant.residual().is_noise(np.random.default_rng(seed)) for seed in range(30))
    assert passed in passing


def test_a_wide_posterior_s_position_is_its_median_among_the_possible_bins():
    scores = np.random.default_rng(0).uniform(0, 0.5, (200, 30))
    scores[:100, :12] = scores[100:, 12:] = -np.inf
    expected = median_positions(np.exp(scores), np.ones(30)) - 0.5
    assert _core.peak_positions(scores) == pytest.approx(expected)
