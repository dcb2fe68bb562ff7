"""Whether two graphs, or two groups of graphs, differ."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from isfe._base.blas import one_blas_thread
from isfe._base.checks import check_count, check_flag, check_random_state, check_threads
from isfe._base.types import Int32s, Seed
from isfe._graph.attributes import attribute_of
from isfe._graph.graph import Graph
from isfe._graph.layers import Graphs, Layers, as_graphs, of_one_kind
from isfe._graph.matrices import is_sparse
from isfe._graph.names import spelling
from isfe._graph.objects import is_library_graph
from isfe._graph.observed import observe
from isfe._similarity.origin import origin_of
from isfe.metrics._difference.blocks import compare_blocks
from isfe.metrics._difference.result import Difference
from isfe.metrics._difference.subgraphs import compare_subgraphs
from isfe.metrics._difference.tables import compare_tables

FEWEST_PERMUTATIONS = 19
MOST_OWN_GROUPS = 60  # the tables of their blocks grow with the fourth power
SHARED_NAMES = 0.5  # of all the names, that a graph on the same vertices has on average


def _listed(given: Any, options: Mapping[str, Any]) -> list[Graph]:
    """Return one graph or several, as a list."""
    is_several = isinstance(given, Graphs | Mapping) or getattr(given, "ndim", 0) == 3
    if isinstance(given, list | tuple):
        is_several = not given or any(
            isinstance(x, Graph) or is_library_graph(x) or is_sparse(x) or np.ndim(x) == 2
            for x in given[:1]
        )
    return list(as_graphs(given if is_several else [given], **options).values())


def _share_vertices(graphs: list[Graph]) -> bool:
    if all(isinstance(each.vertex_names, range) for each in graphs):
        return len({each.shape for each in graphs}) == 1
    n_names = len({spelling(name) for each in graphs for name in each.vertex_names})
    return bool(np.mean([each.n_vertices for each in graphs]) > SHARED_NAMES * n_names)


def _own_groups(groups: Any, graph: Graph) -> tuple[Int32s | None, tuple[Any, ...] | None]:
    """Number a user's groups of the vertices, (n,), and list their names."""
    if groups is None:
        return None, None
    if hasattr(groups, "items"):
        by_name = {spelling(name): group for name, group in groups.items()}
        in_order = [by_name.get(spelling(name)) for name in graph.vertex_names]
        is_unnamed = not isinstance(groups, Mapping) and list(groups.index) == [*range(len(groups))]
        groups = groups if is_unnamed and None in in_order else in_order
    if len(groups) != graph.n_vertices:
        raise ValueError(
            f"groups has {len(groups):,} labels; give one for each of the {graph.n_vertices:,} "
            "vertices"
        )
    found = attribute_of("groups", list(groups), True)
    if not found.is_known.all():
        raise ValueError(
            f"the vertex {graph.vertex_names[int(found.is_known.argmin())]!r} has no group; "
            "give it one"
        )
    check_count("the number of groups", int(found.codes.max()) + 1, highest=MOST_OWN_GROUPS)
    return found.codes, found.categories


def _named(found: Difference, names: tuple[Any, ...] | None) -> Difference:
    """Put the names of a user's groups in place of their numbers."""
    if names is None:
        return found
    compared = [x | {side: names[x[side]] for side in ("first", "second")} for x in found.compared]
    return replace(found, compared=compared, group_names=names)


def difference(
    a: Any,
    b: Any,
    *,
    groups: Any = None,
    ignore_density: bool = False,
    same_vertices: bool | None = None,
    n_permutations: int = 999,
    random_state: Seed = None,
    n_threads: int | None = None,
    **options: Any,
) -> Difference:
    """Test whether two graphs, or two groups of graphs, differ, and say where.

    On the same vertices, it compares the blocks between classes that are found without knowing
    which graph is which. Groups are tested by permuting whole graphs, so those may vary among
    themselves. Two single graphs are tested by swapping each pair's two values, which assumes that
    the pairs are independent; but two that `Graph.from_similarity` made, by shuffling their tables'
    columns. Graphs on different vertices are compared by subgraph densities, once the sides are
    made alike in their sizes and their unobserved pairs.

    Parameters
    ----------
    a : Graph, array_like or several of them
        One graph of any kind, or a list, a dictionary, a 3-D array or `Graphs`.
    b : Graph, array_like or several of them
        The other graph or group.
    groups : array_like of shape (n,), dict or Series, optional
        Your own group of each vertex, in the order of `a` or by name. Its blocks are compared,
        under its names, in place of those that would be found.
    ignore_density : bool, default False
        Set aside a mere difference in overall density, or in the weights' overall size. The test is
        then approximate.
    same_vertices : bool, optional
        Whether vertices of one name, or without names in one place, are the same. By default they
        are if most names are shared, or if graphs without names are of one size.
    n_permutations : int, default 999
        At least 19. The p-value is at least one over one more than this.
    random_state : int, numpy.random.Generator or None, optional
        Seeds everything random. None gives other results each time.
    n_threads : int, optional
        The most threads to use; by default every core that the process may use.
    **options : dict
        For `isfe.Graph`, such as `weighted=True`.

    Returns
    -------
    Difference
        The p-value, the size of the difference, and where it lies. It prints in words.

    References
    ----------
    Westfall and Young (1993), "Resampling-Based Multiple Testing".

    Examples
    --------
    >>> models = isfe.graphons.two_block(0.5, 0.7, 0.1), isfe.graphons.two_block(0.5, 0.7, 0.2)
    >>> a, b = (isfe.sample(each, 100, random_state=0).graph for each in models)
    >>> isfe.difference(a, b, random_state=0).p_value
    0.001
    """
    count = check_count("n_permutations", n_permutations, FEWEST_PERMUTATIONS, 100_000)
    rng, threads = check_random_state(random_state), check_threads(n_threads)
    first, second = _listed(a, options), _listed(b, options)
    graphs = of_one_kind(first + second)
    is_first = np.arange(len(graphs)) < len(first)
    test = is_first, check_flag("ignore_density", ignore_density), count, rng
    are_same = _share_vertices(graphs) if same_vertices is None else same_vertices
    with one_blas_thread():
        if check_flag("same_vertices", are_same):
            layers = [observe(each, threads) for each in Layers(graphs)]
            labels, names = _own_groups(groups, layers[0].graph)
            if len(graphs) == 2 and any(map(origin_of, graphs)):
                return _named(
                    compare_tables(graphs[0], graphs[1], *test[1:], threads, labels), names
                )
            return _named(compare_blocks(layers, *test, labels), names)
        if groups is not None:
            raise ValueError("groups= needs graphs on the same vertices; leave it out")
        if len(graphs) == 2:
            raise ValueError(
                "two single graphs on different vertices cannot be tested, as nothing tells how "
                "much graphs vary by chance; give several of each, or name their vertices alike"
            )
        return compare_subgraphs(graphs, *test, threads)
