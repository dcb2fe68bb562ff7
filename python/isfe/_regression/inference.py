"""Standard errors that allow for pairs that share a vertex, and for the estimated latent terms."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from isfe._base.parallel import map_threads
from isfe._base.types import Floats, Int32s
from isfe._graph.pair_lists import pair_keys
from isfe._graph.simplify import listed
from isfe._regression.factors import low_rank_part
from isfe._regression.model import LatentGlm

SPARE_FACTORS, SPARE_FACTORS_FROM = 2, 40  # and the vertices a side that can afford them
MOST_INFLATION = 9  # of a variance, by the controls
IDENTIFIED = 1e-3  # of a covariate's variance must be left by the others and the vertices' terms


class Effect(NamedTuple):
    """A term's estimate and standard error, and the degrees of freedom of their ratio."""

    estimate: float
    std_error: float
    degrees_of_freedom: float


def refuse_collinear(columns: Floats, names: Sequence[str], others: str) -> None:
    """Raise if some combination of (q, m) columns, in units of their spread, is all but 0."""
    values, vectors = np.linalg.eigh(columns @ columns.T / columns.shape[1])
    if len(values) and values[0] < IDENTIFIED / 100:
        involved = [name for name, x in zip(names, vectors[:, 0], strict=True) if abs(x) > 0.05]
        problem = "are collinear" if involved[1:] else f"is constant, or collinear with {others}"
        raise ValueError(f"{listed(map(repr, involved))} {problem}; leave one such covariate out")


def _sandwich(model: LatentGlm, left: Floats) -> tuple[Floats, Floats]:
    """Compute the (q,) Newton step and (q, q) sandwich covariance of some coefficients.

    `left` is what the vertices' parameters leave of their covariates, (q, m). The scores are
    clustered by dyad. Their covariance at shared vertices (Fafchamps and Gubert 2007) is added
    as far as it exceeds its own standard error, which in a small graph is as large as the variance.
    """
    dyads, kind = model.dyads, model.dyads.kind
    bread = np.linalg.pinv(model.gram(left))
    step, pairs, scores = bread @ (left @ model.residuals), dyads.pairs, bread @ left
    scores *= model.residuals / np.sqrt(1 - model.leverages)
    if kind.directed:  # an arc and its reverse are one dyad
        keys = pair_keys(np.sort(pairs, axis=1), kind.n)
        _, firsts, dyad = np.unique(keys, return_index=True, return_inverse=True)
        scores, pairs = np.array([np.bincount(dyad, each) for each in scores]), pairs[firsts]
    covariance, endpoints = scores @ scores.T, pairs.T.astype(np.intp, order="C")

    def at_shared_vertices(own: Floats) -> float:
        sums, variances = (
            np.add(*(np.bincount(at, each, kind.n) for at in endpoints)) for each in (own, own**2)
        )
        return float(sums @ sums - variances.sum() - np.sqrt(2 * variances @ variances))

    shared = np.array([at_shared_vertices(each) for each in scores])
    factors = np.sqrt(1 + shared.clip(0) / covariance.diagonal().clip(1e-300))
    return step, covariance * np.outer(factors, factors)


class PairEffects(NamedTuple):
    """The coefficients of p pair covariates and then of their controls, q in all."""

    coefficients: Floats
    """(q,)."""
    covariance: Floats
    """(q, q)."""
    vertices: Floats
    """(n_indices, 1 + rank): the vertices' parameters that go with them."""
    rows: Floats
    """(q, n_indices, 1 + rank): how those fall as each coefficient rises."""


def _with_controls(model: LatentGlm, names: Sequence[str]) -> PairEffects:
    """Find the effects of a fitted model, with each covariate's low-rank part as a control.

    A hidden structure that is too faint to show in the edges can still bias a coefficient, if it
    shows in the covariate. This is the double selection of Belloni and others (2014). As the
    structure is faint, one Newton step takes the controls in. They are left out if they leave a
    coefficient hardly identified.
    """
    p, covariates = len(names), model.covariates
    parts = (low_rank_part(model.dyads, each, model.rng) for each in covariates)
    columns = [*covariates, *(each for each in parts if each is not None)]
    found = map_threads(model.partialled, columns, model.dyads.n_threads)
    left, rows = map(np.array, zip(*found, strict=True))
    roots = np.sqrt(model.information / model.information.mean())
    refuse_collinear(left[:p] * roots, names, "the vertices' own effects and the latent structure")
    sets = [left[:p], left] if len(columns) > p else [left]
    (step, covariance), *others = map_threads(
        partial(_sandwich, model), sets, model.dyads.n_threads
    )
    for change, wider in others:
        if (wider.diagonal()[:p] < MOST_INFLATION * covariance.diagonal()).all():
            change[:p] -= step  # that much is only Firth's correction and the penalties
            coefficients = np.pad(model.coefficients, (0, len(columns) - p)) + change
            return PairEffects(coefficients, wider, model.vertices - rows.T.dot(change).T, rows)
    return PairEffects(model.coefficients, covariance, model.vertices, rows[:p])


def pair_effects(chosen: LatentGlm, names: Sequence[str]) -> tuple[LatentGlm, PairEffects, float]:
    """Estimate the pair covariates' effects, allowing for structure that is too faint to detect.

    Factors beyond the true number do little harm (Moon and Weidner 2015), so the fit gets spare
    ones. By fitting noise they do inflate a logistic model's whole predictor, which the regression
    of the new predictor on the old one measures. The square of the shift that remains is added to
    each variance. Returns the model with the spare factors, its effects, and that inflation.
    """
    if not names:
        rows = np.zeros((0, *chosen.vertices.shape))
        return chosen, PairEffects(np.zeros(0), np.zeros((0, 0)), chosen.vertices, rows), 1
    model, inflation = chosen, 1.0
    has_room = min(chosen.dyads.kind.shape) >= SPARE_FACTORS_FROM
    if has_room and (wider := chosen.widened(SPARE_FACTORS, 0.7)):
        model = wider.fitted()
        moments = np.cov(chosen.predictor, model.predictor, aweights=chosen.information)
        inflation = float(moments[0, 1] / moments[0, 0])
    effects = _with_controls(model, names)
    shifts = model.coefficients - inflation * chosen.coefficients
    effects.covariance[: len(names), : len(names)] += np.outer(shifts, shifts)
    return model, effects, inflation


def vertex_effects(
    model: LatentGlm,
    side: int,
    covariates: Mapping[str, Floats],
    of_pairs: PairEffects,
    blocks: Int32s,
) -> dict[str, Effect]:
    """Regress the fitted effects of one side's n indices on (n,) vertex covariates.

    A vertex's effect is its mean predictor without the pair covariates. The (n,) hidden `blocks`
    are controls. The errors are HC3 (MacKinnon and White 1985) on those n observations, plus what
    the errors of the pair covariates' coefficients carry over.
    """
    sides = model.dyads.kind.index_sides()
    own, centre = sides[side], of_pairs.vertices[sides[::-1][side], 1:].mean(axis=0)
    is_seen = np.bincount(model.dyads.indices.ravel(), minlength=len(model.vertices))[own] > 0
    vertices, averaging = of_pairs.vertices[own][is_seen], np.append(1, centre * model.signs)
    values = np.array(list(covariates.values()))[:, is_seen]
    spreads = values.std(axis=1, keepdims=True).clip(1e-300)
    values = (values - values.mean(axis=1, keepdims=True)) / spreads
    refuse_collinear(values, list(covariates), "the intercept")
    design = np.column_stack([values.T, blocks[is_seen, None] == np.unique(blocks[is_seen])])
    if (freedom := len(design) - design.shape[1]) < 2:
        raise ValueError(f"{len(design)} vertices are too few for their covariates; give fewer")
    controls = design[:, len(values) :]
    within = values - values @ controls @ np.linalg.pinv(controls)
    refuse_collinear(within, list(covariates), "the hidden blocks")
    solver = np.linalg.pinv(design)
    effects, leverages = vertices @ averaging, np.einsum("ic,ci->i", design, solver)
    residuals = (effects - design @ (solver @ effects)) / (1 - leverages).clip(0.05)
    solver = solver[: len(values)] / spreads
    carried = solver @ (of_pairs.rows[:, own][:, is_seen] @ averaging).T
    variances = solver**2 @ residuals**2 + (carried @ of_pairs.covariance * carried).sum(axis=1)
    found = zip(covariates, solver @ effects, np.sqrt(variances), strict=True)
    return {name: Effect(estimate, error, freedom) for name, estimate, error in found}
