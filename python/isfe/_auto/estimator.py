"""The estimator with nothing to tune."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from isfe._auto.classes import find_classes, order_vertices
from isfe._auto.findings import Findings
from isfe._auto.graphons import estimate_graphons
from isfe._auto.layer import prepare_layers
from isfe._auto.predictions import fit_links
from isfe._base.checks import check_count, check_flag, check_real, optional_count
from isfe._base.parallel import together
from isfe._base.streams import Streams
from isfe._base.types import Floats, Seed
from isfe._base.wording import option
from isfe._estimators.partitioning import PartitionEstimator
from isfe._graph.effort import count_overlapping
from isfe._graph.observed import Observed
from isfe._graph.observed_weights import family_of_all
from isfe._groups.of_graph import group_vertices
from isfe._model.pairs import Pairs
from isfe._result.fit_result import FitResult
from isfe._sbm.intervals import block_intervals

MOST_REQUESTED_CLASSES = 1024  # merging takes cubic time in them


class AutoISFE(PartitionEstimator):
    """Chooses its class count, and its mix of step functions and smooth terms, from the graph.

    `labels_` and `graphon_` are one readable partition. `predict_proba` and `probability_matrix`
    give the best estimate, which on a smooth graphon is much better than any one step function.

    Parameters
    ----------
    n_classes : int, optional
        The exact number of classes, over both sides of a two-mode graph. Like the two bounds, it
        does not change the probabilities.
    min_classes : int, default 1
        The fewest classes.
    max_classes : int, optional
        The most classes.
    degree_corrected : bool, default False
        Find classes that connect alike whatever their degrees, such as communities. It does not
        change the probabilities. The classes of a large latent space are always found so.
    local_evidence : bool, default True
        Let common neighbours, short paths, the reverse arc, other layers and attributes adjust a
        pair's prediction, where held-out pairs show a gain. False gives the pure graphon estimate.
    family : {"counts", "positive", "real"}, optional
        How the weights of a weighted graph are modelled; by default it is chosen from them.
    random_state : int, numpy.random.Generator or None, optional
        Seeds everything random. None gives other results each time.
    n_threads : int, optional
        The most threads to use; by default every core that the process may use.

    Attributes
    ----------
    membership_ : ndarray of shape (n, k)
        The probability that each vertex is in each class, allowing for what separate searches
        found.
    class_scores_ : dict
        The log evidence, in nats, of the best partition found for each class count. The chosen
        count and those next to it were searched with equal care; the others are lower bounds.
        With degree correction it is that of another model, so compare scores only within a fit.
    class_agreement_ : float or None
        The mean adjusted Rand index between independent searches: 1 if all found the same classes.
        None if there was only one.
    component_weights_ : dict
        The fraction of each kind of estimate in the graphon.
    rank_ : int
        How many eigenvectors were used.
    uses_local_evidence_ : bool
        Whether the predictions include local evidence.
    attribute_gains_ : dict
        If the graph has attributes: the fraction of the held-out log loss that each removes, beside
        the edges and the attributes before it. With 0, it serves only vertices that are hardly
        observed, if any.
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
    _REFUSES_Y = _PREDICTS_GROUPS = True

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

    def _run(self, graphs: Sequence[Observed]) -> Findings:
        """Run the stages that docs/algorithm.md describes. One graph is the case of one layer."""
        bounds, family = self._class_range(graphs[0].pairs), self._family(graphs)
        corrected = check_flag("degree_corrected", self.degree_corrected)
        with_features = check_flag("local_evidence", self.local_evidence)

        streams = Streams.of(self.random_state)
        layers = prepare_layers(graphs, family, with_features, streams)
        graphons = estimate_graphons(layers)
        known = graphons.edge_embedding, graphons.sufficient_classes
        stages: list[Callable[[], Any]] = [
            partial(fit_links, layers, graphons),
            partial(find_classes, layers, graphons, bounds, corrected),
            partial(group_vertices, graphs, streams.generator("groups"), *known),
        ]
        links, classes, tree = together(stages, min(map(count_overlapping, graphs)))
        positions = order_vertices(layers, graphons, classes)
        return Findings(graphs, graphons, links, classes, positions, tree)

    def _class_range(self, pairs: Pairs) -> tuple[int, int]:
        """Check the user's options, and give the fewest and the most classes."""
        n, highest = pairs.n, min(pairs.n, MOST_REQUESTED_CLASSES)
        fewest = check_count("min_classes", self.min_classes, highest=highest)
        most = optional_count("max_classes", self.max_classes, n, fewest)
        if self.n_classes is not None:
            fewest = most = check_count("n_classes", self.n_classes, fewest, min(most, highest))
        n_sides = len(pairs.vertex_sides())
        return max(fewest, n_sides), max(most, n_sides)

    def _family(self, graphs: Sequence[Observed]) -> str | None:
        """Check the user's family of weights, or choose one; None for a graph without weights."""
        if self.family is not None and graphs[0].weights is None:
            raise ValueError(
                f"{option('family', self.family)} is for weights, and the graph has none; leave it "
                f"out, or make the graph with {option('weighted', True)}"
            )
        return family_of_all(graphs, self.family) if graphs[0].weights else None

    def _fit(self, observed: Observed) -> FitResult:
        return self._run([observed]).of_one_graph()

    def _fit_layers(self, layers: Sequence[Observed]) -> FitResult:
        return self._run(layers).of_layers()

    def block_intervals(self, level: float = 0.9) -> tuple[Floats, Floats]:
        """Compute credible intervals for the classes' edge densities, or mean weights.

        They allow for uncertain labels, except with weights or layers, or above three million
        edges, and for edges that last from layer to layer. Where labels are very uncertain, an
        interval may lie beside `graphon_.values`, the densities between the likeliest classes.

        Parameters
        ----------
        level : float, default 0.9
            The probability that an interval holds the true density.

        Returns
        -------
        low : ndarray of shape (k, k)
            The lower limits.
        high : ndarray of shape (k, k)
            The upper limits.
        """
        classes, level = self._classes, check_real("level", level, 0, 1, "()")
        if classes.uncertainty is None:
            raise ValueError("this fit was saved by a release without intervals; fit it again")
        return block_intervals(classes.uncertainty, classes.graphon, level)
