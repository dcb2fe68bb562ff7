"""Expected weights are of the size of the real ones."""

import numpy as np
import pytest

import isfe
from planted import flows


@pytest.fixture(params=["real", "drawn"])
def graph(request):
    if request.param == "drawn":
        return flows(80, 12, np.random.default_rng(0))
    path = request.getfixturevalue("data") / "kinds/Everglades.paj"
    with pytest.warns(isfe.InputWarning):
        return isfe.read_graph(path, directed=True, weighted=True)


def test_predicted_flows_are_of_the_size_of_the_real_ones(graph, tmp_path):
    isfe.AutoISFE(random_state=0).fit(graph).save(tmp_path / "fit")
    pairs, sent = np.argwhere(~np.eye(graph.n_vertices, dtype=bool)), graph.to_numpy().sum(axis=1)
    expected = np.bincount(
        pairs[:, 0], isfe.load_fit(tmp_path / "fit").predict_weight(pairs, by_name=False)
    )
    assert 0.5 < expected.sum() / sent.sum() < 2
    assert np.mean(np.abs(np.log10(expected[sent > 0] / sent[sent > 0])) < 1) >= 0.9
