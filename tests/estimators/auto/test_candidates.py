"""Each of AutoISFE's candidates, on the model that it exists for."""

import numpy as np
import pytest

import isfe
from helpers import draw, embedding_of, initial_fit_of
from isfe._auto.candidates import CANDIDATES
from isfe._auto.candidates.inputs import CandidateInputs
from isfe._auto.candidates.steps import block_model
from isfe._auto.stacking import build
from isfe._graph.effort import effort_for
from isfe._graph.observed import observe
from isfe._graph.observed_weights import plain_weights
from isfe._linalg import embedding as embedding_module
from isfe._linalg.stopping import BLOCK, Criteria, StoppingRule
from isfe._sbm.blocks import Blocks
from planted import KINDS, smooth_sample


def error_of(estimate, truth, limits=(0, 1)):
    vertices = np.arange(len(truth), dtype=np.int32)
    pairs = np.stack(np.meshgrid(vertices, vertices, indexing="ij"), axis=2).reshape(-1, 2)
    pairs = pairs[estimate.pairs.exist(pairs)]
    return np.mean((estimate.unclipped(pairs, 1).clip(*limits) - truth[tuple(pairs.T)]) ** 2)


def errors(graph, truth):
    observed, rng = observe(graph, 2), np.random.default_rng(0)
    effort = effort_for(observed)
    if observed.weights is not None:
        observed = plain_weights(observed, are_counts=observed.weights.lowest() >= 0)
    initial = initial_fit_of(observed, 256, rng)
    inputs = CandidateInputs(initial, effort, rng)
    built = build(inputs, inputs.worth_trying(list(CANDIDATES)))
    built["shrunk"] = initial.embedding.estimate(initial.embedding.shrunk)
    return {name: error_of(estimate, truth, observed.limits) for name, estimate in built.items()}


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "heavy-tailed"])
def test_every_candidate_explains_most_of_every_kind(kind):
    """Each by itself, as the mix would give a broken one no weight and hide it."""
    drawn = smooth_sample(kind, "ridge", 300, np.random.default_rng(0))
    truth = drawn.probability_matrix()
    found = errors(drawn.graph, truth)
    assert set(CANDIDATES) - set(found) <= {"latent"}
    assert max(found.values()) < 0.25 * truth[: drawn.graph.shape[0], -drawn.graph.shape[1] :].var()
    assert found["ordered"] < 0.8 * found["partition"]


def errors_on(name, n=600):
    drawn = draw(name, n)
    return errors(drawn.graph, drawn.probability_matrix())


def hubs(n=900):
    """Four blocks, in which each vertex has its own activity."""
    rng = np.random.default_rng(0)
    labels, activity = np.arange(n) % 4, rng.uniform(0.03, 1, n) ** 2
    truth = np.where(labels[:, None] == labels, 0.9, 0.1) * np.outer(activity, activity)
    upper = np.triu(rng.random((n, n)) < truth, 1)
    return upper | upper.T, truth


def test_the_partition_is_for_blocks():
    found = errors_on("two-block")
    assert found["partition"] < 0.1 * found["shrunk"]


def test_the_mix_follows_hubs():
    matrix, truth = hubs()
    estimate = isfe.AutoISFE(random_state=0, local_evidence=False).fit(matrix).probability_matrix()
    found = errors(matrix, truth)
    assert np.mean((estimate - truth) ** 2) < 0.85 * min(found["partition"], found["shrunk"])


def test_shrinking_is_for_a_low_rank_near_the_noise():
    drawn = isfe.sample(isfe.graphons.planted(8, 0.75, 0.4), 600, random_state=0)
    found = embedding_of(observe(drawn.graph, 2), np.random.default_rng(0))
    shrunk, plain = (
        error_of(found.estimate(weights), drawn.probability_matrix())
        for weights in (found.shrunk, found.values)
    )
    assert shrunk < 0.85 * plain


def test_denoising_is_for_rays_and_curves():
    for found in errors(*hubs()), errors_on("chan-airoldi-6"):
        assert found["denoised"] < 0.85 * found["shrunk"]


def test_residual_steps_are_for_faint_detail():
    found = errors_on("chan-airoldi-6")
    assert found["denoised_steps"] < 0.9 * found["denoised"]


def test_the_ordered_candidate_is_for_graphons_with_one_order():
    found = errors_on("chan-airoldi-6")
    assert found.pop("ordered") < 0.8 * min(found.values())


def test_imputation_makes_up_for_missing_pairs(monkeypatch):
    drawn = draw("two-block", 400)
    missing = np.argwhere(np.triu(np.random.default_rng(0).random((400, 400)) < 0.5, 1))

    def error():
        found = embedding_of(observe(drawn.graph, 2, missing), np.random.default_rng(0))
        return error_of(found.estimate(found.shrunk), drawn.probability_matrix())

    imputed = error()
    monkeypatch.setattr(embedding_module, "MOST_FILL_ROUNDS", 0)
    assert imputed < 0.6 * error()


@pytest.mark.parametrize(
    ("values", "residuals", "steps"),
    [
        ([9, 5, 1], [0, 0], 3),
        ([9, 5, 3.9], [0, 0], 6),  # an outlier may be emerging
        ([9, 5, 1], [0, 1], None),  # an awaited value has not converged
        ([9, 3, 1], [0, 1], 3),  # one near the noise is not waited for
    ],
)
def test_lanczos_stops_when_it_should(values, residuals, steps):
    rule, verdicts = StoppingRule(Criteria(3, 0.05, 0, sure=4)), []
    for _ in range(8):
        rule.count_step()
        verdicts.append(rule.is_met(np.array(values, float), np.array(residuals, float)))
    assert verdicts == [steps is not None and step >= steps for step in range(1, 9)]


def test_lanczos_widens_its_block_for_equal_eigenvalues():
    rule = StoppingRule(Criteria(1, 0.05, 0))
    rule.count_step()
    assert not rule.is_met(np.full(BLOCK, 7.0), np.zeros(BLOCK))
    assert rule.width == 2 * BLOCK


def test_equal_blocks_borrow_from_each_other_and_an_odd_one_stays_out():
    values = isfe.graphons.planted(12, 0.9, 0.1).values.copy()
    values[0, 1] = values[1, 0] = 0.13
    model = isfe.StepGraphon(values)
    drawn = isfe.sample(model, 1500, random_state=0)
    observed, labels = observe(drawn.graph, 1), model.step_of(drawn.latents).astype(np.int32)
    blocks, firsts = Blocks.of(observed, labels), np.unique(labels, return_index=True)[1]
    found = block_model(observed, blocks).grid(*[firsts.astype(np.int32)] * 2, 1)
    errors = [np.mean((each - values) ** 2) for each in (found, blocks.edges / blocks.pairs)]
    assert errors[0] < 0.8 * errors[1]
    assert found[0, 1] == found[1, 0] > 0.118
