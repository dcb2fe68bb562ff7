"""The held-out pairs on which a fit stacks its candidates and selects its pair features."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from isfe._graph.effort import FoldPlan
from isfe._graph.holdout import HoldOut, draw_holdouts
from isfe._graph.observed import Observed
from isfe._graph.pair_lists import are_among


class Folds:
    """Held-out pairs, drawn when first needed. A graph's edges and its weights share them."""

    def __init__(self, observed: Observed, plan: FoldPlan, seed: int) -> None:
        self.observed, self.plan, self.seed = observed, plan, seed

    @cached_property
    def held(self) -> list[HoldOut]:
        return self._draw(1)

    def few(self, n_edges: int) -> list[HoldOut]:
        """Draw folds with about this many edges, unless those of `held` are hardly larger."""
        scale = n_edges / (self.plan.edge_fraction * self.plan.n_folds * self.observed.n_edges + 1)
        return self._draw(scale) if scale < 0.25 else self.held

    def _draw(self, scale: float) -> list[HoldOut]:
        """Draw the folds at `scale` times the planned size.

        A fold is dropped if it is empty, or if it would leave no edge or no non-edge to train on.
        """
        observed, plan, rng = self.observed, self.plan, np.random.default_rng(self.seed)
        fractions = scale * plan.edge_fraction, scale * plan.non_edge_fraction
        return [
            held
            for held in draw_holdouts(observed, *fractions, plan.n_folds, rng)
            if len(held.pairs)
            and held.is_edge.sum() < observed.n_edges
            and (~held.is_edge).sum() < max(1, observed.n_pairs - observed.n_edges)
        ]

    def training(self, observed: Observed, held: HoldOut) -> Observed:
        """Make a fold's training graph, by hiding the held-out pairs or removing their edges."""
        if self.plan.thins:
            return observed.thinned(held.pairs[held.is_edge])
        return observed.without(held.pairs)

    def as_seen_in(self, layer: Observed, held: HoldOut) -> HoldOut:
        """Label a fold's pairs with the edges of `layer`, if it was drawn from the layers' mean."""
        if layer is self.observed:
            return held
        pairs = held.pairs[~are_among(held.pairs, layer.hidden, layer.n)]
        return replace(held, pairs=pairs, is_edge=layer.has_edges(pairs))
