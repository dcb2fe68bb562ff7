"""One graph, or one layer of several, with what the stages of its fit share."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from isfe._auto.folds import Folds
from isfe._base.checks import draw_seed
from isfe._base.memory import require_memory
from isfe._base.streams import Streams
from isfe._base.wording import option
from isfe._graph.effort import FIRST_RANK, MOST_LISTED, effort_for
from isfe._graph.graph import attributes_of
from isfe._graph.observed import Observed
from isfe._linalg.embedding import Embedding, embed
from isfe._links.covariates import CovariateSource, covariates_of
from isfe._links.features import FeatureSource
from isfe._links.local_counts import LocalCounts
from isfe._links.path_lengths import PathSource
from isfe._links.related_pairs import RelatedPairs, RelatedSource, most_similar_layers
from isfe._sbm.layer_model import Embedded, layer_relations
from isfe._sbm.relations import Relation
from isfe._sbm.weight_values import VALUES


class Layer:
    """A graph with its effort, its folds, the values of its weights and its sources of features."""

    def __init__(
        self, observed: Observed, n_layers: int, family: str | None, streams: Streams
    ) -> None:
        self.observed, self.streams = observed, streams
        self.effort = effort_for(observed, n_layers)
        self.require_room(FIRST_RANK, 40)
        self.folds = Folds(observed, self.effort.folds, draw_seed(streams.generator("folds")))
        self.weights = VALUES[family](observed) if family else None
        self.related: list[list[RelatedPairs]] = []
        self.local: list[FeatureSource] = []
        self.far: list[FeatureSource] = []
        self.covariates: list[CovariateSource] = []
        self._embeddings: WeakKeyDictionary[Observed, dict[int, Embedding]] = WeakKeyDictionary()

    def require_room(self, rank: int, k: int) -> None:
        """Raise a MemoryError now if a fit of this rank with k classes would run out later.

        The sizes are rounded up from measurements.
        """
        observed = self.observed
        size = observed.pairs.n_indices * (600 + 50 * rank + 20 * k)
        if self.effort.counts_locally:
            size += 100 * min(observed.n_edges, MOST_LISTED) + 500 * min(observed.n_pairs, 200_000)
        remedy = f"fit a subgraph with {option('top_degree')}, or use ISFE"
        require_memory(size, f"AutoISFE on {observed.n:,} vertices", remedy)

    @property
    def sources(self) -> list[FeatureSource]:
        """The sources of pair features, with the cheaper ones first."""
        rng = self.streams.generator("related pairs")
        related = [RelatedSource(self.observed, each, rng) for each in self.related]
        return [*related, *self.local, *self.far, *self.covariates]

    def embedding(
        self,
        observed: Observed,
        highest_rank: int | None = None,
        rng: np.random.Generator | None = None,
    ) -> Embedding:
        """Embed this graph, its weights or a training graph, unless that was done before."""
        known = self._embeddings.setdefault(observed, {})
        if (rank := highest_rank or (0 if 0 in known else FIRST_RANK)) not in known:
            rng = rng or self.streams.generator("embedding")
            known[rank] = embed(observed, rank, self.effort, rng)
        return known[rank]

    def relations(self, degree_corrected: bool) -> tuple[list[Relation], Embedded | None]:
        """List what classes must explain of this layer, and embed its weights if they vary."""
        rng = self.streams.generator("noise")
        return layer_relations(self.observed, self.weights, degree_corrected, self.embedding, rng)

    def keep(self, observed: Observed, embedding: Embedding) -> None:
        """Make this the embedding that later stages get, and free the others."""
        self._embeddings[observed] = {0: embedding}


def prepare_layers(
    graphs: Sequence[Observed], family: str | None, with_features: bool, streams: Streams
) -> list[Layer]:
    """Make a `Layer` of each graph, with the pair features that its kind and size allow."""
    layers = [Layer(each, len(graphs), family, streams.family("layer")) for each in graphs]
    if with_features:
        covariates = covariates_of(attributes_of(graphs[0].graph))
        nearest = most_similar_layers(graphs, streams.generator("likest layers"))
        for layer, others in zip(layers, nearest, strict=True):
            reverse = [RelatedPairs(layer.observed, True)] if layer.observed.pairs.directed else []
            layer.related = [each for each in (reverse, others) if each]
            if layer.effort.counts_locally:
                rng = layer.streams.generator("local counts")
                layer.local = [local := LocalCounts(layer.observed, layer.effort, rng)]
                layer.far = [PathSource(local)] if layer.effort.measures_paths else []
            layer.covariates = [
                CovariateSource(layer.observed, *each) for each in covariates.items()
            ]
    return layers
