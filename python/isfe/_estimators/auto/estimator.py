"""The estimator with nothing to tune."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import betaincinv, ndtri

from isfe._base.checks import check_count, check_flag, check_random_state, check_real
from isfe._base.progress import stage
from isfe._base.types import Floats, Seed
from isfe._estimators.auto.candidates import CANDIDATES
from isfe._estimators.auto.graph_fit import GraphFit
from isfe._estimators.auto.layers import JointModel
from isfe._estimators.auto.probabilities import fit_probabilities
from isfe._estimators.auto.stacking import Folds
from isfe._estimators.base import estimate_of
from isfe._estimators.blockmodel.choice import Classes, choose_classes
from isfe._estimators.blockmodel.model import BlockModel
from isfe._estimators.links.predictor import LinkPredictor
from isfe._estimators.links.related_pairs import Evidence, RelatedPairs
from isfe._estimators.order import along_sides, positions_by, step_places
from isfe._estimators.partitioning import PartitionEstimator
from isfe._estimators.weights.values import WeightModel
from isfe._graph.layers import mean_layer
from isfe._graph.observed import Observed
from isfe._graph.observed_weights import family_of_all, plain_weights
from isfe._graph.quotients import look_like_repeats, quotient_of
from isfe._model.estimate import Estimate
from isfe._model.families import Bernoulli
from isfe._model.pairs import Pairs
from isfe._model.partition import BlockTable

MOST_REQUESTED_CLASSES = 1024


class AutoISFE(PartitionEstimator):
    """Chooses its class count, and its mix of step functions and smooth terms, from the graph.

    `labels_` and `graphon_` are one readable partition. `predict_proba` and `probability_matrix`
    give the best estimate, which on a smooth graphon is much better than any one step function.

    Parameters
    ----------
    n_classes : int, optional
        The exact number of classes, over both sides of a two-mode graph. Like the two bounds, it
        does not change the probabilities of a single graph.
    min_classes : int, default 1
        The fewest classes.
    max_classes : int, optional
        The most classes.
    degree_corrected : bool, default False
        Find classes that connect alike whatever their degrees, such as communities. It does not
        change the probabilities.
    local_evidence : bool, default True
        Let common neighbours, short paths, the reverse arc and other layers adjust a pair's
        prediction, where held-out pairs show a gain. False gives the pure graphon estimate.
    family : {"counts", "positive", "real"}, optional
        How the weights of a weighted graph are modelled; by default it is chosen from them.
    random_state : int, numpy.random.Generator or None, optional
        Seeds everything random. None gives other results each time.
    n_threads : int, optional
        The most threads to use; by default every core that the process may use.

    Attributes
    ----------
    membership_ : ndarray of shape (n, k)
        The chance that each vertex is in each class.
    class_scores_ : dict
        The log evidence, in nats, of the best partition found for each class count. The chosen
        count and those next to it were searched with equal care; the others are lower bounds.
    class_agreement_ : float or None
        The mean adjusted Rand index between independent searches: 1 if all found the same classes.
        None if there was only one.
    component_weights_ : dict
        The share of each kind of estimate in the graphon.
    rank_ : int
        How many eigenvectors were used.
    uses_local_evidence_ : bool
        Whether the predictions include local evidence.
    family_ : str or None
        The family of the weights.

    References
    ----------
    Cai, Ackerman and Freer (2014), "An Iterative Step-Function Estimator for Graphons",
    arXiv:1412.2129.

    Come and Latouche (2015), "Model selection and clustering in stochastic block models based on
    the exact integrated complete data likelihood", Statistical Modelling.

    Karrer and Newman (2011), "Stochastic blockmodels and community structure in networks", Physical
    Review E.

    Examples
    --------
    >>> graph = isfe.sample(isfe.graphons.planted(3), 600, random_state=0).graph
    >>> fit = isfe.AutoISFE(random_state=0).fit(graph)
    >>> fit.n_classes_, fit.graphon_.values.diagonal().round(1).tolist()
    (3, [0.7, 0.7, 0.7])
    """

    component_weights_: dict[str, float]
    rank_: int
    uses_local_evidence_: bool
    _KINDS = ("directed", "two_mode", "weighted")

    def __init__(
        self,
        *,
        n_classes: int | None = None,
        min_classes: int = 1,
        max_classes: int | None = None,
        degree_corrected: bool = False,
        local_evidence: bool = True,
        family: str | None = None,
        random_state: Seed = None,
        n_threads: int | None = None,
    ) -> None:
        self.n_classes = n_classes
        self.min_classes = min_classes
        self.max_classes = max_classes
        self.degree_corrected = degree_corrected
        self.local_evidence = local_evidence
        self.family = family
        self.random_state = random_state
        self.n_threads = n_threads

    def fit(
        self,
        graph: Any,
        y: None = None,
        *,
        missing: ArrayLike | Mapping[Any, ArrayLike] | None = None,
        by_name: bool | None = None,
    ) -> "AutoISFE":
        """Estimates the edge probabilities and classes behind a graph.

        Parameters
        ----------
        graph : Graph, Layers or array_like
            Anything that `isfe.Graph` takes, or `isfe.Layers`.
        y : None, optional
            Must be None.
        missing : array_like of shape (m, 2), optional
            Pairs that were not observed. What the graph holds at them has no effect. For
            `Layers`, a dictionary can give each layer its own.
        by_name : bool, optional
            True takes the vertices by name, and False by index. By default text is names and
            integers are indices.

        Returns
        -------
        self
            The fitted estimator.
        """
        if y is not None:
            raise ValueError("AutoISFE takes no y; pass unobserved pairs as missing=")
        return super().fit(graph, missing=missing, by_name=by_name)

    def _class_range(self, pairs: Pairs) -> tuple[int, int]:
        n, highest = pairs.n, min(pairs.n, MOST_REQUESTED_CLASSES)
        fewest = check_count("min_classes", self.min_classes, highest=highest)
        most = (
            n if self.max_classes is None else check_count("max_classes", self.max_classes, fewest)
        )
        if self.n_classes is not None:
            fewest = most = check_count("n_classes", self.n_classes, fewest, min(most, highest))
        n_sides = len(pairs.vertex_sides())
        return max(fewest, n_sides), max(most, n_sides)

    def _prepare(self, layers: Sequence[Observed]) -> list[WeightModel | None]:
        """Checks the options before the work, and gives each layer's weights."""
        self._class_range(layers[0].pairs)
        self._details["degree_corrected"] = check_flag("degree_corrected", self.degree_corrected)
        check_flag("local_evidence", self.local_evidence)
        if self.family is not None and layers[0].weights is None:
            raise ValueError(
                f"family={self.family!r} is for weights, and the graph has none; make it with "
                f"weighted=True (--weighted)"
            )
        self.family_ = family_of_all(layers, self.family) if layers[0].weights else None
        return [WeightModel(each, self.family_) if self.family_ else None for each in layers]

    def _evidence(
        self, observed: Observed, others: Sequence[RelatedPairs], rng: np.random.Generator
    ) -> Evidence:
        return Evidence.for_layer(observed, others, rng) if self.local_evidence else Evidence()

    def _fit(self, observed: Observed) -> Estimate | LinkPredictor:
        (weights,), rng = self._prepare([observed]), check_random_state(self.random_state)
        found = GraphFit(observed, weights, self._evidence(observed, (), rng), rng)
        stage(1)
        start, model = found.start(bool(self.degree_corrected), rng)
        classes = choose_classes(start, model, *self._class_range(observed.pairs), rng)
        graphon = quotient_of(
            observed, classes.labels, classes.membership.shape[1], family=self.family_
        )
        self._set_partition(observed.pairs, classes.labels, graphon)
        self._set_classes(model, classes)
        self._set_blocks([observed], classes if len(model.relations) == 1 else None)
        self.positions_ = found.leading.positions(self.labels_, self.graphon_)
        self._set_predictions(found)
        return found.predictor

    def _fit_layers(self, layers: Sequence[Observed]) -> None:
        weights, rng = self._prepare(layers), check_random_state(self.random_state)
        stage(0.3)
        joint = JointModel(layers, weights, bool(self.degree_corrected), rng)
        classes = choose_classes(joint.start, joint.model, *self._class_range(layers[0].pairs), rng)
        self._set_layers(
            layers, classes.labels, look_like_repeats(layers, classes.labels), family=self.family_
        )
        pooled = None
        if self.are_repeats_ and not self.family_:
            mean = mean_layer(layers)
            folds = Folds(mean.of_edges, rng, may_thin=False)
            pooled = fit_probabilities(mean, folds, Evidence(), rng), folds
            positions = pooled[0].positions(self.labels_, self.graphon_)
        else:
            places = step_places(*self.graphons_)[self.labels_]
            positions = positions_by(places, along_sides(layers[0], joint.start.points, places))
        self._set_classes(joint.model, classes)
        self._set_blocks(layers)
        self.positions_ = positions
        companions, fits = (
            [RelatedPairs(each, False) for each in layers],
            cast(list[AutoISFE], self._layers),
        )
        for at, (observed, fit) in enumerate(zip(layers, fits, strict=True)):
            evidence = self._evidence(observed, companions[:at] + companions[at + 1 :], rng)
            found = GraphFit(
                observed, weights[at], evidence, rng, joint.shared_classes(at, self.labels_), pooled
            )
            for name in "membership_", "class_scores_", "class_agreement_", "positions_":
                setattr(fit, name, getattr(self, name))
            fit._details.update(self._details)
            if not self.are_repeats_:
                fit._set_blocks([observed])
            fit._set_predictions(found)
            fit._predictor = found.predictor
        self._predictor = (
            pooled[0].estimate if pooled else Estimate.mean([estimate_of(fit) for fit in fits])
        )
        self.component_weights_ = {
            name: float(np.mean([fit.component_weights_[name] for fit in fits]))
            for name in CANDIDATES
        }
        self.rank_ = max(fit.rank_ for fit in fits)
        self.uses_local_evidence_ = any(fit.uses_local_evidence_ for fit in fits)

    def _set_predictions(self, found: GraphFit) -> None:
        self._weighing = found.weighing
        self.component_weights_ = found.leading.stack.weights
        self.rank_ = found.leading.look.embedding.rank if found.leading.look else 0
        self.uses_local_evidence_ = bool(
            found.chances.links
            or (found.weighing and (found.weighing.best.companions or found.weighing.best.paths))
        )

    def _order_of(self, classes: Classes) -> NDArray[np.intp]:
        """The search's number for each of `labels_`."""
        order = np.empty(self.n_classes_, np.intp)
        order[self.labels_] = classes.labels
        return order

    def _set_classes(self, model: BlockModel, classes: Classes) -> None:
        self.membership_ = classes.membership[:, self._order_of(classes)].astype(np.float32)
        self.class_scores_ = classes.scores
        self.class_agreement_ = classes.agreement
        self._details["merges"] = model.partition(self.labels_).merge_path(1, model.n_threads)[0]

    def _set_blocks(self, layers: Sequence[Observed], classes: Classes | None = None) -> None:
        """What the intervals need. The posterior of `classes` allows for doubtful labels."""
        labels, k, graphon = self.labels_, self.n_classes_, self.graphon_
        exposure = np.sum([each.exposure(labels, k) for each in layers], axis=0)
        table = BlockTable.of_ordered(
            Bernoulli(), graphon.directed, graphon.values * exposure, exposure
        )
        if self.family_:
            squares = np.sum(
                [plain_weights(each).square_sums(labels, k) for each in layers], axis=0
            )
            variances = (squares / np.maximum(exposure, 1) - graphon.values**2).clip(0)
            self._details["block_errors"] = np.sqrt(variances / np.maximum(table.exposure - 1, 1))
            return
        shapes = np.stack([table.sums + 0.5, table.exposure - table.sums + 0.5])
        if classes and classes.posterior and not self.degree_corrected:
            blocks = np.ix_(*[self._order_of(classes)] * 2)
            means, variances = (
                classes.posterior.block_means[blocks],
                classes.posterior.block_variances[blocks],
            )
            total = means * (1 - means) / variances - 1
            shapes = np.where(total > 0, np.stack([means, 1 - means]) * total, shapes)
        self._details["block_shapes"] = shapes

    def block_intervals(self, level: float = 0.9) -> tuple[Floats, Floats]:
        """Credible intervals for the edge densities, or the mean weights, between the classes.

        They allow for uncertain labels, except with degree correction, weights or layers, or above
        three million edges.
        Where labels are very uncertain, an interval may lie beside `graphon_.values`, which are the
        densities between the likeliest classes.

        Parameters
        ----------
        level : float, default 0.9
            The chance that an interval holds the true density.

        Returns
        -------
        low : ndarray of shape (k, k)
            The lower ends.
        high : ndarray of shape (k, k)
            The upper ends.
        """
        estimate_of(self)
        tail = (1 - check_real("level", level, 0, 1, "()")) / 2
        if "block_errors" in self._details:
            reach = -ndtri(tail) * self._details["block_errors"]
            return self.graphon_.values - reach, self.graphon_.values + reach
        if "block_shapes" not in self._details:
            raise ValueError("this fit was saved by a release without intervals; fit it again")
        shapes, sides = self._details["block_shapes"], self.graphon_.sides
        exist = 1 if sides is None else sides[:, None] != sides
        return betaincinv(*shapes, tail) * exist, betaincinv(*shapes, 1 - tail) * exist
