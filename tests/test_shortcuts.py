"""The short way for large block models must take those, and nothing else."""

import numpy as np
import pytest
from isfe._estimators.auto.plain_blocks import plain_blocks

import isfe
from helpers import same_partition
from isfe._graph.observed import observe
from planted import hidden_blocks

N = 5000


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
    look = plain_blocks(
        observe(drawn.graph, 2, np.random.default_rng(0).integers(N, size=(200_000, 2)))
    )
    assert same_partition(look.blocks.labels, model.step_of(drawn.latents))
    pairs = np.random.default_rng(1).integers(N, size=(500, 2), dtype=np.int32)
    low_rank = look.embedding.estimate(look.embedding.values).at(pairs, 1)
    assert np.abs(low_rank - model(*drawn.latents[pairs.T])).max() < 0.01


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
    """The faint halves' eigenvalue is a quarter beyond the noise, and no glance shows it."""
    blocks = isfe.graphons.two_block()
    graph = isfe.sample(lambda x, y: blocks(x, y) + extra(x, y), N, random_state=0).graph
    look = plain_blocks(observe(graph, 2))
    assert look is None or look.blocks.k > 2
