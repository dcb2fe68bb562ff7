import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import isfe
from helpers import draw, draw_blocks, random_adjacency
from isfe import plot
from isfe.plot._layout import Layout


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


def camps_with_hubs(n=400):
    activity = (np.random.default_rng(0).pareto(1.5, n) + 0.1) * (np.arange(n) >= n // 4)
    return draw_blocks(np.arange(n) % 2, 0.1, 0.002, activity)


def test_uneven_degrees_are_drawn_by_group_with_hubs_first_and_the_faint_shrunk(ax):
    graph = camps_with_hubs()
    fit = isfe.AutoISFE(random_state=0).fit(graph)
    layout = Layout.of(graph, fit)
    keys = list(zip(fit.groups_[layout.order], -graph.degrees[layout.order], strict=True))
    assert keys == sorted(keys)
    image = plot.graph(graph, order_by=fit, ax=ax).images[0].get_array()
    assert np.mean(graph.degrees == 0) >= 0.25 > 0.05 > np.mean(image.sum(axis=1) == 0)
    assert "drawn narrower" in ax.get_xlabel()


def test_a_smooth_graphon_keeps_its_order():
    graph = draw("gradient", 400).graph
    fit = isfe.AutoISFE(random_state=0).fit(graph)
    assert (np.diff(fit.positions_[Layout.of(graph, fit).order]) >= 0).all()


def test_unobserved_pairs_have_their_own_colour(ax):
    with pytest.warns(isfe.InputWarning, match="unobserved"):
        graph = isfe.Graph([[0, 1, np.nan], [1, 0, 0], [np.nan, 0, 0]])
    image = plot.graph(graph, ax=ax).images[0]
    red, _, blue, _ = image.to_rgba(image.get_array()).T
    assert np.argwhere(red != blue).tolist() == [[0, 2], [2, 0]]
    assert "not observed" in ax.get_xlabel()


def test_letters_that_the_font_lacks_are_told(ax):
    with pytest.warns(isfe.InputWarning, match="font lacks"):
        plot.graph(isfe.Graph.from_edges([("\u6771\u4eac", "Z\u00fcrich")]), ax=ax)


def test_the_groups_densities_are_written_out(ax):
    graph = isfe.Graph(np.kron(np.eye(2), np.ones((15, 15))) - np.eye(30))
    plot.groups(graph, isfe.AutoISFE(random_state=0).fit(graph), ax=ax)
    assert [text.get_text() for text in ax.texts] == ["1", "0", "0", "1"]


def test_error_curves_show_means(ax):
    plot.error_curves([10, 20], {"a": [[1, 3], [1, 1]]}, ax=ax)
    assert ax.lines[0].get_ydata().tolist() == [2, 1]


def test_scattered_unobserved_pairs_do_not_flood_a_small_picture():
    matrix = np.where(random_adjacency(400, density=0.1), np.nan, 1 - np.eye(400))
    canvas = FigureCanvasAgg(Figure(figsize=(2, 2), dpi=100))
    with pytest.warns(isfe.InputWarning, match="unobserved"):
        plot.graph(matrix, ax=canvas.figure.subplots())
    canvas.draw()
    middle = np.asarray(canvas.buffer_rgba())[50:150, 50:150, 0]
    assert middle.mean() < 0.2 * 255  # edges are black, and a tenth of the pairs are pale
