"""AutoISFE on one graph or layer: its edges, and its weights if it has any."""

import numpy as np

from isfe._base.types import Floats
from isfe._estimators.auto.embedding import Embedding, embed
from isfe._estimators.auto.initial_fit import SharedClasses
from isfe._estimators.auto.probabilities import (
    FIRST_RANK,
    Probabilities,
    add_evidence,
    fit_probabilities,
)
from isfe._estimators.auto.stacking import Folds
from isfe._estimators.auto.starts import ladder_for, start_from_edges
from isfe._estimators.blockmodel.choice import Start
from isfe._estimators.blockmodel.model import BlockModel
from isfe._estimators.blockmodel.relations import Edges
from isfe._estimators.links.predictor import LinkPredictor
from isfe._estimators.links.related_pairs import Evidence
from isfe._estimators.weights.values import WeightModel
from isfe._graph.observed import Observed
from isfe._model.estimate import Estimate


def in_noise_units(embedding: Embedding, corrected: bool = False) -> Floats:
    """Points that can stand beside those of another embedding."""
    points = embedding.for_clustering() / np.sqrt(embedding.vertex_noise.mean())
    return (
        embedding.directions() * np.sqrt(np.mean(points**2) * points.shape[1])
        if corrected
        else points
    )


class GraphFit:
    def __init__(
        self,
        observed: Observed,
        weights: WeightModel | None,
        evidence: Evidence,
        rng: np.random.Generator,
        shared: SharedClasses | None = None,
        pooled: tuple[Probabilities, Folds] | None = None,
    ) -> None:
        """`pooled` is the fit to the mean of the layers, if this one repeats the others."""
        self._observed = observed
        self._weights = weights
        folds = Folds(observed, rng)
        if pooled:
            self.chances = add_evidence(pooled[0], observed, pooled[1], evidence, rng)
        else:
            self.chances = fit_probabilities(observed, folds, evidence, rng, shared)
        self.values, self.weighing = None, None
        if weights:
            predicted = weights.for_prediction(self.chances.estimate, rng)
            self.values = fit_probabilities(predicted.values, folds, Evidence(), rng, shared)
            self._are_centred = predicted is weights
            self.weighing = predicted.weighing(self.chances, self.values, folds, evidence)

    @property
    def leading(self) -> Probabilities:
        """The part that positions and the summary speak of."""
        return self.values if self.values and self.values.look else self.chances

    @property
    def predictor(self) -> Estimate | LinkPredictor:
        return self.chances.links or self.chances.estimate

    def start(self, corrected: bool, rng: np.random.Generator) -> tuple[Start, BlockModel]:
        """For the search of the classes, and the model of all the pairs."""
        observed, weights = self._observed, self._weights
        look = self.values.look if self.values else None
        if weights is None or look is None or not weights.vary:
            model = BlockModel(observed, [Edges(observed, corrected)])
            return start_from_edges(model, self.chances, corrected), model
        embedding = look.embedding if self._are_centred else embed(weights.values, rng, FIRST_RANK)
        relations, _, embedding = weights.for_classes(embedding, corrected, rng)
        model = BlockModel(observed, relations)
        points = [in_noise_units(embedding, corrected and weights.scale.family != "positive")]
        rank = embedding.clear_rank
        if self.chances.look:
            points.append(in_noise_units(self.chances.look.embedding, corrected))
            rank = max(rank, self.chances.look.embedding.clear_rank)
        ladder = None if corrected or self.chances.look else ladder_for(model, look)
        return Start(
            model, np.hstack(points), rank, ladder, not corrected and self.leading.is_settled
        ), model
