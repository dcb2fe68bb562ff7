"""`regress`, and its result."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtr, stdtrit

from isfe._base.blas import one_blas_thread
from isfe._base.checks import check_choice, check_random_state
from isfe._base.progress import one_bar
from isfe._base.types import Floats, Int32s, Seed
from isfe._base.wording import option
from isfe._graph.effort import FACTOR_LANDMARKS
from isfe._graph.graph import Graph
from isfe._graph.observed import Observed, observe
from isfe._graph.observed_weights import family_of_all
from isfe._graph.simplify import counted
from isfe._groups.building import crossed
from isfe._groups.of_table import group_rows
from isfe._regression.covariates import (
    known_values,
    pair_values,
    refuse_separation,
    vertex_covariates,
)
from isfe._regression.dyads import Dyads
from isfe._regression.families import GLM_FAMILIES, GlmFamily
from isfe._regression.inference import Effect, pair_effects, refuse_collinear, vertex_effects
from isfe._regression.model import LatentGlm, fit_latent_glm
from isfe._similarity.metrics import METRICS

SCALES_OF_EFFECTS = {"bernoulli": "log-odds", "poisson": "log mean", "normal": "mean"}
FEWEST_REGRESSED = 8  # vertices a side


@dataclass(frozen=True, eq=False, repr=False)
class Regression:
    """What `regress` found. Printed, it is a regression table.

    Parameters
    ----------
    effects : dict
        For each term its estimate, standard error and degrees of freedom.
    family : str
        "bernoulli", "poisson" or "normal".
    rank : int
        The number of latent factors.
    groups : ndarray of shape (n,)
        Each vertex's group in the latent structure that the covariates leave.
    n_pairs : int
        The number of pairs that were fitted; of a large graph, a sample.
    """

    effects: dict[str, Effect]
    family: str
    rank: int
    groups: Int32s
    n_pairs: int

    def to_frame(self) -> Any:
        """Tabulate the effects.

        Returns
        -------
        pandas.DataFrame
            By term: the `estimate`, its `std_error`, the `low` and `high` limits of a 95% interval,
            and the two-sided `p_value`.
        """
        import pandas

        estimates, errors, freedom = np.reshape(list(self.effects.values()), (-1, 3)).T
        margins = stdtrit(freedom, 0.975) * errors
        columns = {"estimate": estimates, "std_error": errors}
        columns |= {"low": estimates - margins, "high": estimates + margins}
        columns["p_value"] = 2 * stdtr(freedom, -np.abs(estimates) / errors.clip(1e-300))
        return pandas.DataFrame(columns, pandas.Index(list(self.effects), name="term"))

    def __repr__(self) -> str:
        table = self.to_frame().rename_axis(None).to_string(float_format="{:.3g}".format)
        return (
            f"Effects on the {SCALES_OF_EFFECTS[self.family]} of {self.n_pairs:,} pairs, beside "
            f"vertex effects and {counted(self.rank, 'latent factor')}:\n{table}\n"
            f"The covariates leave {counted(int(self.groups.max()) + 1, 'group')}."
        )


def _family(observed: Observed, name: str | None) -> GlmFamily:
    """Check a user's family, or choose one from the weights."""
    if name is None:
        of_weights = observed.weights and family_of_all([observed])
        name = "bernoulli" if not of_weights else "poisson" if of_weights == "counts" else "normal"
    family = GLM_FAMILIES[check_choice("family", name, tuple(GLM_FAMILIES))]
    if name == "poisson" and observed.weights and observed.weights.lowest() < 0:
        raise ValueError(f"the graph has negative weights; give {option('family', 'normal')}")
    return family


def _terms(
    graph: Graph, dyads: Dyads, pairs: Mapping[str, Any], vertices: Any
) -> tuple[dict[str, Floats], list[dict[str, Floats]]]:
    """Evaluate each term of the m dyads, (m,), and for each side each term of its vertices."""
    of_pairs = {str(name): pair_values(name, each, graph, dyads) for name, each in pairs.items()}
    kind, whole = dyads.kind, slice(0, graph.n_vertices)
    roles = (":sender", ":receiver") if kind.has_sides else ("",)
    of_sides: list[dict[str, Floats]] = [{} for _ in roles]
    for name, attribute in vertex_covariates(graph, vertices).items():
        if attribute.categories is not None:
            codes = known_values(name, attribute, graph, whole)
            of_pairs[f"same {name}"] = np.equal(*codes[dyads.pairs.T]).astype(np.float64)
            continue
        for terms, role, side in zip(of_sides, roles, kind.vertex_sides() * 2, strict=False):
            if not kind.two_mode or attribute.is_known[side].any():
                terms[name + role] = known_values(name, attribute, graph, side)
    return of_pairs, of_sides


def _remaining_groups(model: LatentGlm, rng: np.random.Generator) -> Int32s:
    """Cluster the latent factors of each side's vertices. A continuum is one group."""
    kind, threads = model.dyads.kind, model.dyads.n_threads
    centred = [
        model.vertices[x, 1:] - model.vertices[x, 1:].mean(axis=0) for x in kind.index_sides()
    ]
    # These points are as far apart as the rows of the latent term are.
    facing = zip(centred, centred[::-1], strict=True)
    points = kind.joined(np.vstack([x * model.signs @ np.linalg.qr(y)[1].T for x, y in facing]))
    groups = np.zeros(kind.n, np.int32)
    for side in kind.vertex_sides() if len(model.signs) else ():
        tree = group_rows(points[side], METRICS["euclidean"], rng, threads, FACTOR_LANDMARKS)
        groups[side] = 0 if tree.is_continuum else tree.groups
    return crossed(kind.side_of(np.arange(kind.n, dtype=np.int32)), groups)


def _fit(
    dyads: Dyads,
    family: GlmFamily,
    of_pairs: Mapping[str, Floats],
    of_sides: list[dict[str, Floats]],
    rng: np.random.Generator,
) -> Regression:
    """Fit the model to standardised terms, and give the effects in the user's units."""
    names, unit = list(of_pairs), float(dyads.responses.std()) if family.name == "normal" else 1
    values = np.reshape(list(of_pairs.values()), (len(names), len(dyads.pairs)))
    spreads = values.std(axis=1).clip(1e-300)
    values = (
        (values - values.mean(axis=1, keepdims=True))
        / spreads[:, None]
        * (np.ptp(values, axis=1) > 0)[:, None]
    )
    refuse_collinear(values, names, "the intercept")
    for name, own in zip(names, values, strict=True):
        refuse_separation(f"the covariate {name!r}", own, dyads, family.name)
    model = fit_latent_glm(replace(dyads, responses=dyads.responses / unit), family, values, rng)
    refuse_separation("a sum of the covariates", model.coefficients @ values, dyads, family.name)
    groups, rank = _remaining_groups(model, rng), len(model.signs)
    model, found, inflation = pair_effects(model, names)
    unit /= inflation
    estimates = zip(
        found.coefficients[: len(names)] / spreads,
        np.sqrt(found.covariance.diagonal()[: len(names)]) / spreads,
        strict=True,
    )
    freedom = min(dyads.kind.shape) - 1
    effects = {name: Effect(*own, freedom) for name, own in zip(names, estimates, strict=True)}
    for side, terms in enumerate(of_sides):
        blocks = groups[(dyads.kind.vertex_sides() * 2)[side]]
        effects |= vertex_effects(model, side, terms, found, blocks) if terms else {}
    effects = {
        name: Effect(float(unit * a), float(unit * b), c) for name, (a, b, c) in effects.items()
    }
    return Regression(effects, family.name, rank, groups, len(dyads.pairs))


def regress(
    graph: Any,
    pairs: Mapping[str, Any] | None = None,
    vertices: Any = (),
    *,
    family: str | None = None,
    missing: ArrayLike | None = None,
    by_name: bool | None = None,
    random_state: Seed = None,
    n_threads: int | None = None,
) -> Regression:
    """Estimate the effects of covariates on a graph's edges, allowing for its hidden structure.

    The model is link(mean of pair ij) = x_ij . beta + a_i + b_j + u_i . v_j, with an effect for
    each vertex and latent factors whose number is chosen from the residuals.

    Parameters
    ----------
    graph : Graph or array_like
        Undirected, directed or two-mode, with or without weights.
    pairs : dict, optional
        Pair covariates by name. Each is a matrix of the graph's `shape`, another graph, or a
        function of two index arrays, the rows and the columns in that matrix.
    vertices : list of str or dict, optional
        Attributes of the graph, or values by name. A number enters by its sum over both endpoints,
        or as "name:sender" and "name:receiver"; a category as "same name".
    family : {"bernoulli", "poisson", "normal"}, optional
        By default the first for a graph without weights, the second for counts, or else the third.
    missing : array_like of shape (m, 2), optional
        Pairs to leave out, beside the graph's own unobserved ones.
    by_name : bool, optional
        True takes those by name, and False by index. By default text is names and integers are
        indices.
    random_state : int, numpy.random.Generator or None, optional
        Seeds everything random. None gives other results each time.
    n_threads : int, optional
        The most threads to use; by default every core that the process may use.

    Returns
    -------
    Regression
        The effects with their errors, and the groups that remain.

    References
    ----------
    Hoff (2021), "Additive and multiplicative effects network models", Statistical Science.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=(60, 60))
    >>> y = 2 * x + np.random.default_rng(1).normal(size=(60, 60))
    >>> result = isfe.regress(y, pairs={"x": x}, random_state=0)
    >>> round(float(result.to_frame().loc["x", "estimate"]), 1)
    2.0
    """
    if not (pairs is None or isinstance(pairs, Mapping)):
        raise TypeError('pairs must name each covariate, as in pairs={"distance": matrix}')
    observed, rng = observe(graph, n_threads, missing, by_name), check_random_state(random_state)
    if min(observed.pairs.shape) < FEWEST_REGRESSED:
        raise ValueError(f"a regression needs at least {FEWEST_REGRESSED} vertices a side")
    chosen = _family(observed, family)
    with one_blas_thread(), one_bar("regressing"):
        dyads = Dyads.of(observed, chosen, rng)
        if not np.ptp(dyads.responses):
            raise ValueError("all the pairs have the same value, so there is nothing to explain")
        of_pairs, of_sides = _terms(observed.graph, dyads, pairs or {}, vertices)
        if not of_pairs and not any(of_sides):
            raise ValueError(f"give some covariates, as {option('pairs')} or {option('vertices')}")
        return _fit(dyads, chosen, of_pairs, of_sides, rng)
