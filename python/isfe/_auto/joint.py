"""The classes that several layers share."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from isfe._auto.layer import Layer
from isfe._base.arrays import compact
from isfe._base.progress import progress
from isfe._base.types import Floats, Int32s
from isfe._graph.observed import Observed
from isfe._sbm.choice import ClassSearch
from isfe._sbm.layer_dependence import Dependence
from isfe._sbm.layer_groups import group_layers
from isfe._sbm.layer_model import Embedded, discounted, joint_points
from isfe._sbm.model import BlockModel
from isfe._sbm.relations import Edges


def joint_search(
    layers: Sequence[Layer], corrected: bool, repetition: Dependence | None
) -> ClassSearch:
    """Set up the search for the classes that explain all the layers."""
    first, relations, parts = layers[0].observed, [], []
    rng = layers[0].streams.generator("joint classes")
    for layer in progress(layers, "layers"):
        own, of_weights = layer.relations(corrected)
        relations += own
        if 0 < layer.observed.density < 1:
            parts.append(Embedded(layer.observed, layer.embedding(layer.observed)))
        parts += [of_weights] if of_weights else []
    points, rank = np.zeros((first.pairs.n_indices, 1)), 0
    if parts:
        points, rank = joint_points(parts, repetition, rng)
    if corrected:
        points /= np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 1e-12)
    model = BlockModel(first, discounted(relations, repetition))
    return ClassSearch(model, first.pairs.joined(points), rank, rng)


class JointFit:
    """The classes of several layers, found without the user's options, for their estimates."""

    def __init__(self, layers: Sequence[Layer]) -> None:
        graphs = [each.observed for each in layers]
        self.search = joint_search(layers, False, None)
        self.labels = self.search.quick_labels()
        self.repetition: Dependence | None = None
        """How far the layers repeat each other, unless they are as good as independent."""
        if (found := Dependence.of(graphs, self.labels)).design_effect > 1:
            self.repetition, self.search = found, joint_search(layers, False, found)
            self.labels = self.search.quick_labels()
        self.layer_groups = group_layers(graphs, self.labels)

    @cached_property
    def _log_posteriors(self) -> Floats:
        return self.search.model.log_posteriors(self.labels)

    def classes_for(self, layer: Observed, training: Observed) -> Int32s:
        """Reassign the (n,) classes with the training graph `training` in place of `layer`.

        Otherwise a held-out edge would have helped to place its own endpoints.
        """
        if training is layer or not training.is_binary:
            return self.labels
        models = (BlockModel(each, [Edges(each)]) for each in (layer, training))
        before, after = (model.log_posteriors(self.labels) for model in models)
        change = np.subtract(after, before, out=np.zeros_like(after), where=np.isfinite(before))
        change /= self.repetition.design_effect if self.repetition else 1
        return compact((self._log_posteriors + change).argmax(axis=1).astype(np.int32))
