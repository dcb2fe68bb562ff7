import numpy as np
import pytest
from matplotlib.figure import Figure

import isfe
from helpers import draw
from isfe import plot


@pytest.fixture
def ax():
    return Figure().subplots()


def test_a_graph_is_averaged_down_in_order(ax):
    drawn = draw("gradient", 600)
    order = np.argsort(drawn.latents)
    assert plot.graph(drawn.graph, order_by=drawn.latents, pixels=20, ax=ax) is ax
    expected = (
        drawn.graph.to_numpy()[np.ix_(order, order)].reshape(20, 30, 20, 30).mean(axis=(1, 3))
    )
    assert np.allclose(ax.images[0].get_array(), expected)


def test_darker_is_nearer_one(ax):
    image = plot.graphon(isfe.graphons.two_block(0.5, 1, 0), pixels=2, ax=ax).images[0]
    assert image.to_rgba(image.get_array())[..., 0].tolist() == [[0, 1], [1, 0]]


def test_names_are_not_typeset(ax):
    plot.graph(isfe.Graph.from_edges([(r"$\frac$", "007")]), ax=ax).figure.draw_without_rendering()
    assert [label.get_text() for label in ax.get_yticklabels()] == [r"$\frac$", "007"]


def test_iterations_end_at_the_estimate(ax):
    graph = draw("two-block", 100).graph
    fit = isfe.ISFE(n_iter=2).fit(graph)
    panels = plot.iterations(graph, fit, ax=Figure().subplots(1, 3))
    assert np.array_equal(
        panels[2].images[0].get_array(), plot.estimate(fit, ax=ax).images[0].get_array()
    )


def test_error_curves_show_means(ax):
    plot.error_curves([10, 20], {"a": [[1, 3], [1, 1]]}, ax=ax)
    assert ax.lines[0].get_ydata().tolist() == [2, 1]
