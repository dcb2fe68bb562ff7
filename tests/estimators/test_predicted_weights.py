"""Expected weights are of the size of the real ones."""

import numpy as np
import pytest

import isfe
import real_graphs
from planted import flows


def web():
    if not real_graphs.DATA.exists():
        pytest.skip("the real graphs are absent")
    return real_graphs.load("kinds/Everglades.paj", directed=True, weighted=True)


@pytest.mark.parametrize(
    "make", [web, lambda: flows(80, 12, np.random.default_rng(0))], ids=["real", "drawn"]
)
def test_predicted_flows_are_of_the_size_of_the_real_ones(make, tmp_path):
    graph = make()
    isfe.AutoISFE(random_state=0).fit(graph).save(tmp_path / "fit")
    pairs, sent = np.argwhere(~np.eye(graph.n_vertices, dtype=bool)), graph.to_numpy().sum(axis=1)
    expected = np.bincount(
        pairs[:, 0], isfe.load_fit(tmp_path / "fit").predict_weight(pairs, by_name=False)
    )
    assert 0.5 < expected.sum() / sent.sum() < 2
    assert np.mean(np.abs(np.log10(expected[sent > 0] / sent[sent > 0])) < 1) >= 0.9
