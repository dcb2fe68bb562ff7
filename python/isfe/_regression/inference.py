"""Standard errors that allow for pairs that share a vertex, and for the estimated latent terms."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from isfe._base.types import Floats, Int32s
from isfe._graph.pair_lists import pair_keys
from isfe._graph.simplify import listed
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


def pair_covariance(model: LatentGlm, names: Sequence[str]) -> tuple[Floats, Floats]:
    """Compute the (p, p) sandwich covariance of the coefficients.

    The scores use what the vertices' parameters leave of each covariate. They are clustered by
    dyad, and by shared vertex (Fafchamps and Gubert 2007) where that gives the larger variance.
    Also returns how the (p, n_indices, 1 + rank) vertices' rows fall as each coefficient rises.
    """
    dyads, kind = model.dyads, model.dyads.kind
    if not names:
        return np.zeros((0, 0)), np.zeros((0, *model.vertices.shape))
    left, rows = map(np.array, zip(*map(model.partialled, model.covariates), strict=True))
    roots = np.sqrt(model.information / model.information.mean())
    refuse_collinear(
        left[: len(names)] * roots, names, "the vertices' own effects and the latent structure"
    )
    bread = np.linalg.pinv(left * model.information @ left.T)
    residuals = dyads.weights * (dyads.responses - model.means) / (1 - model.leverages) ** 0.5
    scores = bread @ (left * residuals)
    by_vertex = np.array([np.bincount(dyads.pairs.ravel(), x.repeat(2), kind.n) for x in scores])
    if kind.directed:  # an arc and its reverse are one dyad
        dyad = np.unique(pair_keys(np.sort(dyads.pairs, axis=1), kind.n), return_inverse=True)[1]
        scores = np.array([np.bincount(dyad, each) for each in scores])
    covariance = scores @ scores.T
    shared = np.square(by_vertex).sum(axis=1) - covariance.diagonal()
    factors = np.sqrt(np.maximum(1, shared / covariance.diagonal().clip(1e-300)))
    return covariance * np.outer(factors, factors), rows


class RobustFit(NamedTuple):
    """A model with spare factors and controls, and what `pair_covariance` gives for it."""

    model: LatentGlm
    covariance: Floats
    rows: Floats
    inflation: float
    """By which the spare factors have multiplied every effect."""


def robust_fit(model: LatentGlm, names: Sequence[str], rng: np.random.Generator) -> RobustFit:
    """Allow for hidden structure that is too faint to detect.

    Factors beyond the true number do little harm (Moon and Weidner 2015), so the fit gets spare
    ones. By fitting noise they do inflate a logistic model's whole predictor, which the slope of
    the new predictor on the old one measures. The square of the shift that remains is added to each
    variance. The fit also gets controls, unless those leave a coefficient hardly identified.
    """
    p, chosen, inflation = len(names), model, 1.0
    if p and min(model.dyads.kind.shape) >= SPARE_FACTORS_FROM:
        model = (model.widened(SPARE_FACTORS, rng, 0.7) or model).fitted()
    if model is not chosen:
        moments = np.cov(chosen.predictor, model.predictor, aweights=chosen.information)
        inflation = float(moments[0, 1] / moments[0, 0])
    shifts = model.coefficients - inflation * chosen.coefficients
    covariance, rows = pair_covariance(model, names)
    if (controlled := model.with_controls(rng)) is not model:
        wider, more = pair_covariance(controlled, names)
        if (wider.diagonal()[:p] < MOST_INFLATION * covariance.diagonal()).all():
            model, covariance, rows = controlled, wider, more
    covariance[:p, :p] += np.outer(shifts, shifts)
    return RobustFit(model, covariance, rows, inflation)


def vertex_effects(
    model: LatentGlm,
    side: int,
    covariates: Mapping[str, Floats],
    covariance: Floats,
    rows: Floats,
    blocks: Int32s,
) -> dict[str, Effect]:
    """Regress the fitted effects of one side's n indices on (n,) vertex covariates.

    A vertex's effect is its mean predictor without the pair covariates. The (n,) hidden `blocks`
    are controls. The errors are HC3 (MacKinnon and White 1985) on those n observations, plus what
    the pair coefficients' `covariance` carries over through the `rows` of `pair_covariance`.
    """
    sides = model.dyads.kind.index_sides()
    own, centre = sides[side], model.vertices[sides[::-1][side], 1:].mean(axis=0)
    is_seen = np.bincount(model.dyads.indices.ravel(), minlength=len(model.vertices))[own] > 0
    vertices, averaging = model.vertices[own][is_seen], np.append(1, centre * model.signs)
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
    carried = solver @ (rows[:, own][:, is_seen] @ averaging).T
    variances = solver**2 @ residuals**2 + np.einsum("qa,ab,qb->q", carried, covariance, carried)
    found = zip(covariates, solver @ effects, np.sqrt(variances), strict=True)
    return {name: Effect(estimate, error, freedom) for name, estimate, error in found}
