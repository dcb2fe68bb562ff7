"""Drawing on matplotlib's Axes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import matplotlib
import numpy as np
from numpy.typing import ArrayLike

from isfe._base.shading import Shading
from isfe._base.types import Floats
from isfe._estimators.base import GraphonEstimator, result_of
from isfe._estimators.partitioning import PartitionEstimator, tree_of
from isfe._graph.graph import Graph
from isfe._graph.layers import Layers
from isfe._graph.names import NameIndex
from isfe._graph.observed import observe
from isfe._graph.quotients import quotient
from isfe._groups.table import GroupTable
from isfe._sbm.order import step_places
from isfe.metrics._difference.result import Difference
from isfe.plot._difference import draw_difference
from isfe.plot._groups import draw_group_table
from isfe.plot._images import estimate_image, graph_image, graphon_image, shown_vertices
from isfe.plot._layout import Layout
from isfe.plot._margins import UNOBSERVED_COLOUR, mark


def _axes(ax: Any) -> Any:
    """Return `ax`, or pyplot's current Axes for None."""
    if ax is not None:
        return ax
    from matplotlib import pyplot  # it chooses a backend, which a caller with Axes does not need

    return pyplot.gca()


def show(image: Floats, ax: Any, shading: Shading | None = None, in_weights: bool = False) -> Any:
    """Draw an image, with a colour scale if it is on the current Axes."""
    shading, is_alone, ax = shading or Shading.of(image, in_weights), ax is None, _axes(ax)
    norm = matplotlib.colors.PowerNorm(shading.power, shading.lightest, shading.darkest)
    greys = matplotlib.colormaps["gray_r"].with_extremes(bad=UNOBSERVED_COLOUR)
    is_alone &= not ax.images
    # Resampling values is quicker than resampling colours, but would spread each unobserved pair.
    stage = "rgba" if np.isnan(image).any() else "data"
    shown = ax.imshow(
        image,
        cmap=greys,
        norm=norm,
        extent=(0, 1, 1, 0),
        interpolation="antialiased",
        interpolation_stage=stage,
    )
    ax.set(xticks=[], yticks=[])
    if is_alone:
        ax.figure.colorbar(shown, ax=ax, label=shading.label, pad=0.08)
    return ax


def graphon(graphon: Any, *, pixels: int = 512, ax: Any = None) -> Any:
    """Draw any graphon on the unit square, with (0, 0) at the top left.

    Parameters
    ----------
    graphon : callable or fit
        A vectorised f(x, y), or a fit, whose `smooth_graphon_` is drawn with its classes.
    pixels : int, default 512
        The most pixels on a side.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default the current Axes.

    Returns
    -------
    matplotlib.axes.Axes
        Where it drew.

    Examples
    --------
    >>> ax = isfe.plot.graphon(isfe.graphons.gradient())
    """
    if not isinstance(graphon, GraphonEstimator):
        graphon = getattr(graphon, "graphon_", graphon)
        return show(
            graphon_image(graphon, pixels), ax, in_weights=bool(getattr(graphon, "family", None))
        )
    ax = show(
        graphon_image(graphon.smooth_graphon_, pixels),
        ax,
        in_weights=result_of(graphon).is_weighted,
    )
    by_position = Layout.of(graphon, graphon.positions_)
    if isinstance(graphon, PartitionEstimator):
        by_position = replace(by_position, labels=graphon.labels_, groups=graphon.groups_)
    mark(ax, by_position, with_names=False)
    return ax


def graph(
    graph: Any,
    *,
    order_by: Any = None,
    color_by: str | None = None,
    pixels: int = 512,
    ax: Any = None,
    n_threads: int | None = None,
) -> Any:
    """Draw the adjacency matrix; of a two-mode graph, its rows by its columns.

    A large graph is averaged down to `pixels`. Up to 110 named vertices a side are labelled, and
    unobserved pairs are beige.

    Parameters
    ----------
    graph : Graph or array_like
        Anything that `isfe.Graph` takes.
    order_by : fit, str or array_like of shape (n,), optional
        An attribute or a key to sort by, or a fit. That draws group by group, by `positions_`, or
        with the best connected first if the degrees vary much. A smooth graphon keeps its order.
    color_by : str, optional
        An attribute to show in colour on the margins, with a legend.
    pixels : int, default 512
        The most pixels on a side.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default the current Axes.
    n_threads : int, optional
        The most threads to use; by default every core that the process may use.

    Returns
    -------
    matplotlib.axes.Axes
        Where it drew.

    Examples
    --------
    >>> graph = isfe.sample(isfe.graphons.two_block(), 100, random_state=0).graph
    >>> ax = isfe.plot.graph(graph, order_by=graph.degrees)
    """
    graph = Graph(graph)
    layout = Layout.of(graph, order_by, color_by)
    ax = show(graph_image(graph, layout, pixels, n_threads), ax, in_weights=graph.weighted)
    mark(ax, layout)
    return ax


def estimate(
    fit: GraphonEstimator,
    *,
    order_by: ArrayLike | None = None,
    color_by: str | None = None,
    pixels: int = 512,
    ax: Any = None,
) -> Any:
    """Draw a fit's edge probabilities or expected weights, without local evidence.

    Parameters
    ----------
    fit : GraphonEstimator
        A fitted estimator.
    order_by : str or array_like of shape (n,), optional
        An attribute or a key to sort by; by default the fit's own order, as in `graph`.
    color_by : str, optional
        An attribute to show in colour on the margins, with a legend.
    pixels : int, default 512
        The most pixels on a side.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default the current Axes.

    Returns
    -------
    matplotlib.axes.Axes
        Where it drew.

    Examples
    --------
    >>> graph = isfe.sample(isfe.graphons.two_block(), 100, random_state=0).graph
    >>> ax = isfe.plot.estimate(isfe.ISFE().fit(graph))
    """
    result_of(fit)
    layout = Layout.of(fit, fit if order_by is None else order_by, color_by)
    ax = show(estimate_image(fit, layout, pixels), ax, in_weights=result_of(fit).is_weighted)
    mark(ax, layout)
    return ax


def groups(graph: Any, fit: GraphonEstimator, *, ax: Any = None) -> Any:
    """Draw the edge densities, or the mean weights, between a fit's `groups_`.

    Parameters
    ----------
    graph : Graph, Layers or array_like
        The fitted graph.
    fit : PartitionEstimator
        The fit.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default the current Axes.

    Returns
    -------
    matplotlib.axes.Axes
        Where it drew.

    Examples
    --------
    >>> graph = isfe.sample(isfe.graphons.two_block(), 100, random_state=0).graph
    >>> ax = isfe.plot.groups(graph, isfe.AutoISFE(random_state=0).fit(graph))
    """
    result_of(fit)
    if not isinstance(fit, PartitionEstimator):
        raise ValueError(f"{type(fit).__name__} finds no groups; fit AutoISFE")
    graphs = graph if isinstance(graph, Layers) else [graph]
    layers, ax = [observe(each, fit.n_threads) for each in graphs], _axes(ax)
    own = NameIndex(fit.vertex_names_).align(layers[0].graph.vertex_names)
    tree = tree_of(fit) if (own == np.arange(len(own))).all() else None
    draw_group_table(ax, GroupTable.of(layers, fit.groups_[own], tree))
    return ax


def difference(found: Difference, *, ax: Any = None) -> Any:
    """Find where two graphs or groups of graphs differ: their values by block, or by subgraph.

    Parameters
    ----------
    found : Difference
        What `isfe.difference` gave.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default the current Axes.

    Returns
    -------
    matplotlib.axes.Axes
        Where it drew.

    Examples
    --------
    >>> a, b = (isfe.sample(isfe.graphons.constant(p), 50).graph for p in (0.2, 0.4))
    >>> ax = isfe.plot.difference(isfe.difference(a, b))
    """
    if not isinstance(found, Difference):
        raise TypeError(f"expected what isfe.difference gives, got {type(found).__name__}")
    draw_difference(ax := _axes(ax), found)
    return ax


def iterations(
    graph: Any,
    fit: GraphonEstimator,
    *,
    order_by: ArrayLike | None = None,
    ax: Sequence[Any] | None = None,
) -> Sequence[Any]:
    """Draw the step function of each of an ISFE fit's `partitions_`.

    Parameters
    ----------
    graph : Graph or array_like
        The fitted graph.
    fit : ISFE
        The fit.
    order_by : array_like of shape (n,), optional
        A key to sort the vertices by; by default their classes.
    ax : sequence of Axes, optional
        One for each partition; by default a new figure.

    Returns
    -------
    sequence of Axes
        Where it drew.

    Examples
    --------
    >>> graph = isfe.sample(isfe.graphons.two_block(), 100, random_state=0).graph
    >>> axes = isfe.plot.iterations(graph, isfe.ISFE().fit(graph))
    """
    partitions = result_of(fit).choices.partitions if isinstance(fit, GraphonEstimator) else None
    if partitions is None:
        raise ValueError(f"expected a fitted ISFE, which keeps its iterations; got {fit!r}")
    graph, count = Graph(graph), len(partitions)
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(1, count, figsize=(2.2 * count, 2.5), squeeze=False)[1][0]
    if len(ax) != count:
        raise ValueError(f"ax must hold {count} Axes, one for each partition, got {len(ax)}")
    for step, (panel, labels) in enumerate(zip(ax, partitions, strict=True)):
        steps = quotient(graph, labels)
        keys = step_places(steps)[labels] if order_by is None else order_by
        shown = [labels[shown_vertices(side, 512)] for side in Layout.of(graph, keys).sides()]
        show(steps.values[np.ix_(shown[0], shown[-1])], panel, in_weights=graph.weighted).set_title(
            f"T = {step}"
        )
    return ax


def error_curves(sizes: ArrayLike, errors: Mapping[str, ArrayLike], *, ax: Any = None) -> Any:
    """Plot error against the number of vertices.

    Draws are shown as their mean, with bars of one standard deviation.

    Parameters
    ----------
    sizes : array_like
        The numbers of vertices.
    errors : dict
        For each curve's name, a value or a row of draws for each size.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default the current Axes.

    Returns
    -------
    matplotlib.axes.Axes
        Where it drew.

    Examples
    --------
    >>> ax = isfe.plot.error_curves([100, 200], {"ISFE": [0.02, 0.01]})
    """
    ax = _axes(ax)
    for name, values in errors.items():
        draws = np.reshape(values, (np.size(sizes), -1))
        ax.errorbar(
            sizes,
            draws.mean(axis=1),
            draws.std(axis=1),
            marker="o",
            markersize=3,
            capsize=2,
            label=name,
        )
    ax.set(xlabel="vertices", ylabel="MSE", yscale="log")
    ax.legend(frameon=False)
    return ax
