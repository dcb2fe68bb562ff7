"""The search for a graph's groups, as docs/algorithm.md describes it.

Groups are the blocks of a degree-corrected block model, where the graph consists of such blocks.
Otherwise it is a continuum, and they are its communities between thin places.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from isfe._base.types import Int32s
from isfe._estimators.blockmodel.model import BlockModel
from isfe._estimators.groups.blocks import BlockSearch, block_members, explain_triangles
from isfe._estimators.groups.evidence import real_parts, swallowed_parts, worth
from isfe._estimators.groups.grouping import Grouping, crossed
from isfe._estimators.groups.likeness import (
    MOST_LINKS,
    Candidates,
    Directions,
    candidate_pairs,
    graph_of_nearest,
    likeness_graph,
)
from isfe._estimators.groups.profiles import closest_tie
from isfe._estimators.groups.thin_places import cut_at_thin_places
from isfe._graph.observed import Observed
from isfe._model.partition import Partition
from isfe._similarity.origin import origin_of

TIED = 0.4  # a correlation of two blocks' profiles, from which they are shades of one another
PLAINLY_TIED = 0.85
LUMPED = 0.2  # of the edges between communities; a real group keeps more of them inside itself


@dataclass(frozen=True)
class View:
    """Some layers, with what their fit knows that helps to find groups."""

    layers: Sequence[Observed]
    model: BlockModel
    """The degree-corrected block model of all that they hold."""
    directions: Directions
    classes: Int32s
    rank: int
    """How many eigenvalues are clear of the noise."""
    are_classes_settled: bool
    """Whether the classes are certain or pieces of a continuum, so that no vertex need move."""
    is_plain: bool = False
    """Whether the spectrum shows nothing that the classes miss."""

    @property
    def nearest_rows(self) -> Int32s | None:
        """Each vertex's most alike, if the graph was made by joining a table's rows to those."""
        first = self.layers[0]
        origin = None if self.layers[1:] or len(first.hidden) else origin_of(first.graph)
        return None if origin is None or not first.n_edges else origin.nearest


def _with_the_apart(model: BlockModel, blocks: Grouping, thin: Grouping) -> Grouping:
    """The blocks, and any small community that is plainly apart but too dense for their prior."""
    is_apart = swallowed_parts(model.partition(thin.groups), blocks.groups)[thin.groups]
    groups = crossed(np.where(is_apart, 0, 1 + blocks.groups), is_apart * (1 + thin.groups))
    confidence = np.where(is_apart, thin.confidence, blocks.confidence)
    return replace(blocks, groups=groups, confidence=confidence)


def _are_lumps(thin: Grouping, candidates: Candidates) -> bool:
    """Whether the finer communities of a group are hardly more linked than any others are."""
    ends = candidates.vertices[candidates.pairs]
    between = ends[np.not_equal(*thin.finer[ends].T)]
    return bool(np.count_nonzero(np.equal(*thin.groups[between].T)) < LUMPED * len(between))


def _likely_blocks(
    view: View, thin: Grouping, candidates: Candidates, rng: np.random.Generator
) -> Iterator[Partition]:
    """The finest communities if the groups lump those together, and then the worthiest blocks.

    With hundreds of small communities, modularity and the ICL both join some that share nothing.
    """
    model, search = view.model, BlockSearch(view.model, rng)
    if _are_lumps(thin, candidates) and not explain_triangles(thin.groups, candidates, rng):
        yield real_parts(search.improved(thin.finer), model.n_threads)
    blocks = search.descend(thin.groups)
    if closest_tie(blocks) <= PLAINLY_TIED:  # other starts would only cut finer tiles
        n_parts = max(len(model.pairs.vertex_sides()), min(model.n // 4, 2 * view.rank + 6))
        starts = thin.finer, model.kmeans(view.directions.points, n_parts, rng)
        blocks = max([blocks, *map(search.descend, starts)], key=worth)
    yield blocks


def find_grouping(view: View, rng: np.random.Generator) -> Grouping:
    """The groups of a view."""
    model = view.model
    classes = model.partition(view.classes)
    of_none = worth(classes.coarsened(classes.sides))
    blocks = real_parts(classes, model.n_threads)
    of_classes = Grouping(blocks.labels, np.ones(model.n), view.classes, worth(blocks) - of_none)
    tie = closest_tie(blocks)
    if view.are_classes_settled and tie < TIED:
        return of_classes
    candidates = candidate_pairs(view.layers, view.directions.points, view.classes, rng)
    # Communities too small for the spectrum leave triangles. Without any, spare a long search.
    is_costly = candidates.are_edges and len(candidates.pairs) > MOST_LINKS
    if (
        view.is_plain
        and tie < TIED
        and is_costly
        and explain_triangles(blocks.labels, candidates, rng)
    ):
        return of_classes
    if (nearest := view.nearest_rows) is None:
        graph = likeness_graph(candidates, view.directions, model.n_threads)
    else:
        graph = graph_of_nearest(nearest)
    thin = cut_at_thin_places(model, graph, view.directions.points, rng)
    # Tiles, or triangles that even the finest communities leave, spare the search for blocks.
    are_tiles = tie > PLAINLY_TIED and blocks.k > 2 * (thin.groups.max() + 1)
    if not (view.are_classes_settled or are_tiles) and explain_triangles(
        thin.finer, candidates, rng
    ):
        for blocks in _likely_blocks(view, thin, candidates, rng):
            if closest_tie(blocks) >= TIED:
                continue
            groups, chances, found = block_members(model, blocks, view.directions, view.rank, rng)
            if explain_triangles(groups, candidates, rng):
                return _with_the_apart(
                    model, Grouping(groups, chances, thin.finer, found - of_none), thin
                )
    return replace(thin, worth=thin.worth - of_none)
