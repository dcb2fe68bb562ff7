"""What every estimator offers."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.exceptions import NotFittedError

from isfe._base.blas import one_blas_thread
from isfe._base.checks import check_count, check_threads, warn_of_input
from isfe._base.memory import require_memory
from isfe._base.progress import one_bar
from isfe._base.types import Floats, Int32s, PathLike
from isfe._base.wording import phrase
from isfe._estimators.attributes.prediction import AttributePrediction, predict_attribute
from isfe._estimators.attributes.votes import Votes
from isfe._estimators.coordinates import spectral_coordinates
from isfe._estimators.notebook import notebook_html
from isfe._graph.attributes import Attributes, check_column_name
from isfe._graph.contents import promoted_contents
from isfe._graph.graph import Graph, contents_of, simplified, with_contents
from isfe._graph.layers import Layers, observe_layers, place_of
from isfe._graph.names import NameIndex, Names
from isfe._graph.observed import Observed, observe
from isfe._groups.tree import GroupTree
from isfe._links.likeliest import likeliest_absent, likeliest_from
from isfe._model.estimate import Estimate, undirected
from isfe._model.step_graphon import StepGraphon, graphon_for
from isfe._model.vertex_graphon import VertexGraphon
from isfe._model.weight_laws import WEIGHT_LAWS
from isfe._persistence.archive import is_fitted_attribute, write_fit
from isfe._persistence.result import stored_parts
from isfe._result.fit_result import FitResult
from isfe._sbm.new_vertices import NewVertices, log_likelihoods
from isfe._sbm.order import means_along, positions_of_estimate

Self = TypeVar("Self", bound="GraphonEstimator")


class GraphonEstimator(BaseEstimator):
    """The base class of every estimator, for annotations and `isinstance`.

    Attributes
    ----------
    n_vertices_ : int
        The size of the fitted graph.
    vertex_names_ : sequence
        The names of its vertices.
    layer_names_ : list
        After a fit to `Layers`, their names. The fit's own predictions are then the layers' mean.
    """

    # A subclass stores its options, `n_threads` among them, and implements `_fit`.
    n_threads: int | None
    n_vertices_: int
    vertex_names_: Names
    layer_names_: list[Any]
    _result: FitResult | None = None
    _REFUSES_Y: ClassVar[bool] = False
    _KINDS: ClassVar[tuple[str, ...]] = ()
    """The kinds of graph that it takes, of "directed", "two_mode" and "weighted"."""

    def _fit(self, observed: Observed) -> FitResult:
        raise NotImplementedError

    def _fit_layers(self, layers: Sequence[Observed]) -> FitResult:
        remedy = phrase("AutoISFE or ISFE for Layers", "--method auto or isfe with --layers")
        raise ValueError(f"{type(self).__name__} fits one graph; use {remedy}")

    def _supported(self, graph: Any) -> Graph:
        """Make a `Graph`, without any directions or weights that this estimator cannot use."""
        kept = "directed" in self._KINDS, "weighted" in self._KINDS
        return simplified(graph, type(self).__name__, *kept, n_threads=self.n_threads)

    def _taken(self, observed: Observed) -> Observed:
        """Forget the sides of a two-mode graph, if this estimator cannot use them."""
        if observed.graph.two_mode and "two_mode" not in self._KINDS:
            warn_of_input(
                f"{type(self).__name__} takes a two-mode graph for one whose sides could be "
                "joined; AutoISFE, ISFE and USVT keep them apart"
            )
            return Observed(observed.graph.flattened(), observed.hidden, observed.n_threads)
        return observed

    def fit(
        self: Self,
        graph: Any,
        y: None = None,
        *,
        missing: ArrayLike | Mapping[Any, ArrayLike] | None = None,
        by_name: bool | None = None,
    ) -> Self:
        """Estimate the edge probabilities behind a graph.

        Parameters
        ----------
        graph : Graph, Layers or array_like
            Anything that `isfe.Graph` takes, or for ISFE and AutoISFE, `isfe.Layers`.
        y : None, optional
            Ignored, as in scikit-learn; for AutoISFE it must be None.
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
        if y is not None and self._REFUSES_Y:
            raise ValueError(f"{type(self).__name__} takes no y; pass unobserved pairs as missing=")
        are_layers = isinstance(graph, Layers)
        options = self.n_threads, missing, by_name
        if are_layers:
            graph = Layers(dict(zip(graph.names, map(self._supported, graph), strict=True)))
            given = observe_layers(graph, *options)
        else:
            given = [observe(self._supported(graph), *options)]
        layers = list(map(self._taken, given))
        with one_blas_thread(), one_bar("fitting"):
            result = self._fit_layers(layers) if are_layers else self._fit(layers[0])
        if result.layers:
            result = replace(result, layers=replace(result.layers, names=list(graph.names)))
        if given[0].pairs != layers[0].pairs:  # a two-mode graph was taken for a simple one
            result = replace(result, graph=replace(result.graph, n_rows=given[0].pairs.n_rows))
        return with_result(self, result)

    @cached_property
    def _index(self) -> NameIndex:
        result = result_of(self)
        return NameIndex(result.graph.names, result.graph.n_rows or result.pairs.n_rows)

    @cached_property
    def _layer_fits(self) -> dict[int, Any]:
        """The fits that `layer` has given, which keep what they have worked out since."""
        return {}

    def _positions(self) -> Floats:
        return positions_of_estimate(result_of(self).shown, check_threads(self.n_threads))

    # These are worked out on first use, so that a fit that is never drawn does not pay.
    @cached_property
    def positions_(self) -> Floats:
        """Each vertex's place in (0, 1), evenly spread, with like vertices together."""
        with one_blas_thread():
            return self._positions()

    @cached_property
    def smooth_graphon_(self) -> StepGraphon:
        """The estimate as a function w(x, y) of `positions_`, on about 250 narrow steps at most."""
        result = result_of(self)
        labels = result.classes.labels if result.classes else None
        along = (self.positions_, labels, check_threads(self.n_threads))
        steps, probabilities = means_along(result.estimate, *along)
        graphon = graphon_for(result.pairs, steps, probabilities.clip(0, 1))
        if result.classes is None or (blocks := result.classes.graphon).family is None:
            return graphon
        means = means_along(result.shown, *along)[1].clip(WEIGHT_LAWS[blocks.family].lowest)
        law = {"family": blocks.family, "spread": blocks.spread}
        return graphon_for(result.pairs, steps, means, presence=graphon.values, **law)

    @cached_property
    def embedding_(self) -> Floats:
        """The (n, d) coordinates of the vertices: the spectral embedding of the estimate.

        Vertices that connect alike lie near each other, in as many dimensions as that takes. A
        directed vertex has its coordinates as a sender, and then those as a receiver.
        """
        with one_blas_thread():
            return spectral_coordinates(result_of(self).shown, check_threads(self.n_threads))

    @property
    def _sampled_graphon(self) -> Any:
        """What `isfe.sample` draws from. A plain step function has a faster sampler."""
        result = result_of(self)
        steps = result.estimate.partitions() if isinstance(result.estimate, Estimate) else None
        if result.classes and not result.weights and steps and not steps[1:]:
            return self.smooth_graphon_
        sides = result.pairs.side_of(np.arange(result.pairs.n, dtype=np.int32))
        order = np.lexsort((self.positions_, sides)).astype(np.int32)
        if not (result.classes and result.weights):
            return VertexGraphon(result.estimate, order)
        law = result.classes.graphon.family, result.classes.graphon.spread
        return VertexGraphon(result.shown, order, result.estimate, *law)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = True
        tags.input_tags.sparse = True
        return tags

    def _more_tags(self) -> dict[str, Any]:
        """Return the tags in the form that scikit-learn took before version 1.6."""
        return {"pairwise": True, "X_types": ["2darray", "sparse"]}

    def score(self, edges: Any, y: None = None) -> float:
        """Compute how well the fit predicts the edges of new vertices; higher is better.

        Each new vertex is taken to connect like one of the fitted ones, drawn at random. This is
        what `sklearn.model_selection.cross_validate` calls, with an adjacency matrix split by
        vertices.

        Parameters
        ----------
        edges : array_like or sparse matrix of shape (m, n)
            A row for each new vertex, non-zero at its neighbours among the fitted ones. For a
            two-mode graph or layers, see `PartitionEstimator.place`.
        y : None, optional
            Ignored, as in scikit-learn.

        Returns
        -------
        float
            The mean log-likelihood of a pair, in nats.
        """
        new, results = new_vertices(result_of(self), edges)
        estimates = [undirected(each.estimate) for each in results]
        return float(log_likelihoods(estimates, new, check_threads(self.n_threads)).mean())

    def predict_proba(self, pairs: ArrayLike, *, by_name: bool | None = None) -> Floats:
        """Return the edge probability of each pair.

        Parameters
        ----------
        pairs : array_like of shape (m, 2)
            Pairs of vertices. By name, those of a two-mode graph are a row and a column.
        by_name : bool, optional
            True takes the vertices by name, and False by index. By default text is names and
            integers are indices.

        Returns
        -------
        ndarray of shape (m,)
            The probabilities.
        """
        predictor = result_of(self).predictor
        indices = self._index.pairs("pairs", pairs, by_name)
        return predictor.at(indices, check_threads(self.n_threads))

    def predict_weight(self, pairs: ArrayLike, *, by_name: bool | None = None) -> Floats:
        """Return the expected weight of each pair, where no edge counts as 0.

        Parameters
        ----------
        pairs : array_like of shape (m, 2)
            Pairs of vertices. By name, those of a two-mode graph are a row and a column.
        by_name : bool, optional
            True takes the vertices by name, and False by index. By default text is names and
            integers are indices.

        Returns
        -------
        ndarray of shape (m,)
            For a graph without weights, the edge probabilities.
        """
        predictor = result_of(self).expected_weights
        indices = self._index.pairs("pairs", pairs, by_name)
        return predictor.at(indices, check_threads(self.n_threads))

    def predict_attribute(self, name: str) -> AttributePrediction:
        """Fill in an attribute of the fitted graph, from the graph and the known values.

        Parameters
        ----------
        name : str
            One of the graph's `attributes`.

        Returns
        -------
        AttributePrediction
            For each vertex the probability of each category, or the expected number, with the
            cross-validated accuracy.
        """
        estimate, graph = result_of(self).shown, result_of(self).graph
        if graph.is_as_saved and name not in graph.attributes:
            raise ValueError(
                f"a saved fit holds only the attributes that its predictions use, and {name!r} is "
                "not among them; call predict_attribute on a new fit of the graph"
            )
        column_name = check_column_name(name, graph.attributes)
        with one_blas_thread():
            votes = Votes(estimate, graph.edges, check_threads(self.n_threads))
            return predict_attribute(column_name, graph.attributes[column_name], votes, graph.names)

    def layer(self: Self, key: Any, *, by_name: bool | None = None) -> Self:
        """Return the fit of one layer, after a fit to `Layers`.

        Parameters
        ----------
        key : int or name
            The layer's place from 0, or its name.
        by_name : bool, optional
            True takes it by name, and False by place. By default an integer is a place, unless it
            is too large for one, as a year is.

        Returns
        -------
        GraphonEstimator
            It has the shared classes, and the layer's own graphon and predictions.
        """
        if (layers := result_of(self).layers) is None:
            raise ValueError("this is the fit of one graph; fit isfe.Layers(graphs) for several")
        if (place := place_of(layers.names, key, by_name)) not in self._layer_fits:
            self._layer_fits[place] = with_result(copy.copy(self), layers.results[place])
        return self._layer_fits[place]

    def probability_matrix(self) -> Floats:
        """Return all the edge probabilities, in the input's vertex order.

        Returns
        -------
        ndarray of shape (n, n)
            The diagonal is not set to 0.
        """
        n = result_of(self).pairs.n
        remedy = "ask predict_proba for the pairs you need"
        require_memory(8 * n * n, f"the {n:,} x {n:,} probability matrix", remedy)
        vertices = np.arange(n, dtype=np.int32)
        return result_of(self).predictor.grid(vertices, vertices, check_threads(self.n_threads))

    def likeliest_links(
        self, graph: Any, count: int = 10, *, vertex: Any = None, by_name: bool | None = None
    ) -> tuple[Int32s, Floats]:
        """Return the likeliest pairs that are no edges of a graph.

        Every pair is tried, unless the graph has over 2,000 vertices and is sparse or has local
        evidence. Then the pairs tried are those among the 1,000 vertices that the graphon favours
        most, and each vertex's best 16 two steps away.

        Parameters
        ----------
        graph : Graph or array_like
            The fitted graph. If its vertices are in another order, they are aligned by name.
        count : int, default 10
            The most pairs to give.
        vertex : int or name, optional
            Give only the links from this vertex. All of those are tried.
        by_name : bool, optional
            True takes the vertices by name, and False by index. By default text is names and
            integers are indices.

        Returns
        -------
        pairs : ndarray of shape (count, 2)
            Indices of the vertices in `graph`, likeliest first.
        probabilities : ndarray of shape (count,)
            Their edge probabilities.
        """
        predictor, threads = result_of(self).predictor, check_threads(self.n_threads)
        graph, count = as_fitted(graph, result_of(self), threads), check_count("count", count)
        vertices, contents = self._index.align(graph.vertex_names), contents_of(graph)
        if predictor.pairs not in (contents.pairs, replace(contents.pairs, n_rows=None)):
            raise ValueError(
                f"{graph!r} is not of the kind that was fitted; read it with the same options"
            )
        if vertex is None:
            return likeliest_absent(predictor, contents, vertices, count, threads)
        (own,) = NameIndex(graph.vertex_names).vertices("vertex", [vertex], by_name)
        return likeliest_from(predictor, contents, vertices, own, count, threads)

    def to_frame(self) -> Any:
        """Return a table with a row for each vertex.

        Returns
        -------
        pandas.DataFrame
            Its `name`, `group`, `group_confidence`, `class`, `class_confidence`, `position` and
            `degree`, and then its attributes. A column that the method lacks is empty.
        """
        import pandas

        return pandas.DataFrame(vertex_table(self, result_of(self).graph.attributes))

    def _group_tree(self) -> GroupTree | None:
        """Return the tree of the groups, unless the estimator finds none."""
        return None

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """Show a fit's result in a notebook."""
        if self._result is None:
            return super()._repr_mimebundle_(**options)
        groups = tree.groups if (tree := self._group_tree()) else None
        html = notebook_html(type(self).__name__, self._result, self.positions_, groups)
        return {"text/plain": repr(self), "text/html": html}

    def _as_saved(self) -> FitResult:
        """Leave out of the result the user's data that the fit does not need."""
        return result_of(self).without_unused_data()

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the fit for `isfe.load_fit`. The file holds no pickle.

        It holds no row of a table, only means of several, and only those attributes that the
        predictions use. A fit that uses attributes, local evidence, reverse arcs or other layers
        holds the edges of its graphs, so share it only as you would share those.

        Parameters
        ----------
        path : str or path-like
            The file.
        overwrite : bool, default False
            Replace the file if it exists.
        """
        result = self._as_saved()
        write_fit(path, self, result.graph.names, stored_parts(result), overwrite)


def with_result(fit: Self, result: FitResult) -> Self:
    """Make `result` the estimator's, in place of everything that an earlier fit left."""
    cached = {
        name for name in vars(fit) if isinstance(getattr(type(fit), name, 0), cached_property)
    }
    for name in {*cached, *filter(is_fitted_attribute, vars(fit))}:
        delattr(fit, name)
    fit._result = result
    for name, value in result.public_attributes().items():
        setattr(fit, name, value)
    return fit


def result_of(fit: GraphonEstimator) -> FitResult:
    """Give the rest of the package a fit's private `FitResult`."""
    if fit._result is None:
        raise NotFittedError(f"this {type(fit).__name__} is not fitted; call fit(graph) first")
    return fit._result


def as_fitted(graph: Any, result: FitResult, n_threads: int | None) -> Graph:
    """Make a `Graph` of the kind that was fitted, by dropping or adding directions and weights."""
    directed, weighted = result.pairs.directed, result.is_weighted
    kept = {"directed": None if directed else False, "weighted": None if weighted else False}
    graph = Graph(graph, **kept, n_threads=n_threads)  # type: ignore[arg-type]
    if graph.two_mode or (weighted and not graph.weighted):
        return graph
    return with_contents(graph, promoted_contents(contents_of(graph), directed, weighted))


def name_index_of(fit: GraphonEstimator) -> NameIndex:
    return fit._index


def new_vertices(result: FitResult, edges: Any) -> tuple[NewVertices, Sequence[FitResult]]:
    """Check a user's new vertices, and pair each table with its layer's result or the whole."""
    if result.pairs.directed or result.weights:
        warn_of_input("new vertices are judged by their neighbours, without directions or weights")
    new = NewVertices.of(edges, result.pairs, len(result.layers.results) if result.layers else 0)
    return new, result.each_layer if new.tables[1:] else [result]


def vertex_table(fit: GraphonEstimator, attributes: Attributes, **known: Any) -> dict[str, Any]:
    """List the columns of `to_frame`, with any `known` ones in place of the fit's own.

    One that the estimator or an old file lacks is None throughout.
    """
    graph, classes, tree = result_of(fit).graph, result_of(fit).classes, fit._group_tree()
    columns = {
        "name": list(graph.names),
        "group": tree and tree.groups,
        "group_confidence": None
        if not tree or np.isnan(tree.confidence).all()
        else tree.confidence,
        "class": classes and classes.labels,
        "class_confidence": classes and classes.confidence,
        "position": fit.positions_,
        "degree": graph.degrees,
    } | known
    for name, attribute in attributes.items():
        columns[f"{name} (attribute)" if name in columns else name] = attribute.to_numpy()
    return {name: [None] * len(graph.names) if x is None else x for name, x in columns.items()}
