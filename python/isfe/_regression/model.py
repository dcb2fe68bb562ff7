"""Fitting the additive and multiplicative effects model (Hoff 2021) by penalised likelihood.

    link(mean of pair ij) = c + x_ij . beta + a_i + a_j + sum over l of s_l u_il u_jl

Here i and j are row and column indices, so a directed vertex has a sender's and a receiver's
parameters, and s are signs. The vertex effects a are hardly penalised: they may be correlated with
the covariates, and shrinking them would leave that confounding in beta.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from isfe._base.progress import progress
from isfe._base.types import Floats
from isfe._regression.dyads import Dyads
from isfe._regression.factors import MOST_FACTORS, leading_factors, outer_products
from isfe._regression.families import GlmFamily

EFFECT_RIDGE, FACTOR_RIDGE = 0.01, 0.3  # they only keep the parameters finite and identified
MOST_NEWTON_STEPS = 12
SETTLED_GAIN = 0.004  # nats for each row index; a later step moves no estimate beside its error
PAIRS_PER_FACTOR = 10  # of a vertex, at least


def _solve(
    multiply: Callable[[Floats], Floats],
    precondition: Callable[[Floats], Floats],
    target: Floats,
    tolerance: float,
    most_steps: int,
) -> Floats:
    """Solve a positive definite system by preconditioned conjugate gradients."""
    shape = len(target), len(target)
    matrix, inverse = (LinearOperator(shape, x, dtype=float) for x in (multiply, precondition))
    return cg(
        matrix, target, M=inverse, maxiter=most_steps, atol=tolerance * np.linalg.norm(target)
    )[0]


@dataclass(frozen=True, eq=False)
class LatentGlm:
    """The model's parameters for some dyads, and what follows from them."""

    dyads: Dyads
    family: GlmFamily
    covariates: Floats
    """(p, m), standardised."""
    intercept: float
    coefficients: Floats
    """(p,)."""
    vertices: Floats
    """(n_indices, 1 + rank): the effects a, and then the factors u."""
    signs: Floats
    rng: np.random.Generator

    @classmethod
    def start(
        cls, dyads: Dyads, family: GlmFamily, covariates: Floats, rng: np.random.Generator
    ) -> "LatentGlm":
        """Begin with the mean response, and no factors."""
        mean = np.average(dyads.responses, weights=dyads.weights, keepdims=True)
        zeros = np.zeros(len(covariates)), np.zeros((dyads.kind.n_indices, 1)), np.zeros(0)
        return cls(dyads, family, covariates, float(family.link(mean)[0]), *zeros, rng)

    @cached_property
    def _design(self) -> Floats:
        """(n_indices, 1 + rank): the derivative of a pair's predictor by its other index's row."""
        return np.column_stack([np.ones(len(self.vertices)), self.vertices[:, 1:] * self.signs])

    @property
    def _ridges(self) -> Floats:
        return np.append(EFFECT_RIDGE, np.full(len(self.signs), FACTOR_RIDGE))

    @cached_property
    def predictor(self) -> Floats:
        halved = self._design * np.append(1, np.full(len(self.signs), 0.5))
        of_vertices = self.dyads.products(self.vertices, halved)
        return self.intercept + self.coefficients @ self.covariates + of_vertices

    @cached_property
    def means(self) -> Floats:
        return self.family.mean(self.predictor)

    @cached_property
    def residuals(self) -> Floats:
        """(m,): the gradient of the log-likelihood by each pair's predictor."""
        return self.dyads.weights * (self.dyads.responses - self.means)

    @cached_property
    def _cumulants(self) -> Floats:
        return self.family.cumulant(self.predictor)

    @cached_property
    def information(self) -> Floats:
        """(m,): the Fisher information of each pair about its predictor."""
        return self.dyads.weights * self.family.variance(self.means)

    @cached_property
    def _outer_designs(self) -> Floats:
        rows, columns = np.triu_indices(self._design.shape[1])
        return self._design[:, rows] * self._design[:, columns]

    @cached_property
    def _inverse_hessians(self) -> Floats:
        """(n_indices, 1 + rank, 1 + rank): for each row's parameters, given all the others."""
        size, sums = len(self._ridges), self.dyads.multiply(self.information, self._outer_designs)
        hessians, (rows, columns) = np.empty((len(sums), size, size)), np.triu_indices(size)
        hessians[:, rows, columns] = hessians[:, columns, rows] = sums
        return np.asarray(np.linalg.inv(hessians + np.diag(self._ridges)), np.float64)

    @cached_property
    def leverages(self) -> Floats:
        """(m,): the diagonal of the hat matrix, from the two indices' own Hessians."""
        rows, columns = np.triu_indices(len(self._ridges))
        inverses = self._inverse_hessians[:, rows, columns] * (2 - (rows == columns))
        found = self.dyads.products(inverses, self._outer_designs)
        return (self.information * found).clip(0, 0.9)

    def gram(self, columns: Floats) -> Floats:
        """Compute the Fisher information of the coefficients of (q, m) columns; (q, q)."""
        rows = [columns @ (each * self.information) for each in columns]
        return np.reshape(rows, (len(columns), len(columns)))

    def _regress(
        self, totals: Floats, covariates: Floats, shift: Floats, exact: bool
    ) -> tuple[Floats, Floats]:
        """Solve the Gauss-Newton equations for some (q, m) covariates and the vertices' rows.

        The right side is the Jacobian's transpose times the (m,) `totals`, less `shift`. Returns
        the (q,) coefficients and the (n_indices, 1 + rank) rows.
        """
        q, shape, dyads = len(covariates), self.vertices.shape, self.dyads
        inverse = np.linalg.pinv(self.gram(covariates))

        def transposed(values: Floats) -> Floats:
            return np.append(covariates @ values, dyads.multiply(values, self._design))

        def multiply(flat: Floats) -> Floats:
            rows = flat[q:].reshape(shape)
            change = dyads.products(rows, self._design)
            if q:
                change += flat[:q] @ covariates
            change *= self.information
            return transposed(change) + np.append(np.zeros(q), self._ridges * rows)

        def precondition(flat: Floats) -> Floats:
            rows = np.einsum("iab,ib->ia", self._inverse_hessians, flat[q:].reshape(shape))
            return np.append(inverse @ flat[:q], rows)

        target = transposed(totals) - np.append(np.zeros(q), shift)
        found = _solve(multiply, precondition, target, *((2e-3, 25) if exact else (0.1, 8)))
        return found[:q], found[q:].reshape(shape)

    def partialled(self, covariate: Floats) -> tuple[Floats, Floats]:
        """Regress an (m,) covariate on the derivatives by the vertices' parameters.

        Returns the (m,) residuals, which alone identify its coefficient (Frisch and Waugh 1933),
        and the (n_indices, 1 + rank) fitted rows.
        """
        nothing = np.zeros_like(self.vertices)
        rows = self._regress(self.information * covariate, self.covariates[:0], nothing, True)[1]
        return covariate - self.dyads.products(rows, self._design), rows

    def _stepped(self) -> tuple["LatentGlm", float]:
        """Take one damped Gauss-Newton step on Firth's adjusted responses, and give its gain."""
        dyads, (to_response, to_trials) = self.dyads, self.family.firth
        leverages = self.leverages if to_response else 0
        successes = dyads.weights * dyads.responses + to_response * leverages
        trials = dyads.weights + to_trials * leverages

        def objective(model: LatentGlm) -> float:
            penalty = (model.vertices**2).sum(axis=0) @ self._ridges / 2
            return float(successes @ model.predictor - trials @ model._cumulants - penalty)

        residuals, before = successes - trials * self.means, objective(self)
        steps = self._regress(residuals, self.covariates, self._ridges * self.vertices, False)
        for length in 0.5 ** np.arange(12):
            coefficients = self.coefficients + length * steps[0]
            moved = replace(
                self, coefficients=coefficients, vertices=self.vertices + length * steps[1]
            )
            if (gain := objective(moved) - before) > 0:
                return moved, gain
        return self, 0

    def fitted(self) -> "LatentGlm":
        """Maximise the penalised likelihood from here."""
        model, unit = self, 1.0
        for _ in progress(range(MOST_NEWTON_STEPS), "regression"):
            model, gain = model._stepped()
            if self.family.name == "normal":
                unit = float(np.mean((self.dyads.responses - model.means) ** 2))
            if gain < SETTLED_GAIN * unit * len(self.vertices):
                break
        return model

    @cached_property
    def _residual_factors(self) -> tuple[Floats, Floats]:
        return leading_factors(self.dyads, self.residuals, self.rng)

    def widened(self, most: int, bar: float = 1) -> "LatentGlm | None":
        """Add up to `most` factors, for the residuals' eigenvalues beyond `bar` times the noise."""
        factors, ratios = self._residual_factors
        if not (factors := factors[:, ratios > bar][:, :most]).size:
            return None
        terms = outer_products(self.dyads, factors)
        sizes = terms @ self.residuals / (terms**2 @ self.information)
        vertices = np.hstack([self.vertices, factors * np.sqrt(np.abs(sizes) / 2)])
        return replace(self, vertices=vertices, signs=np.append(self.signs, np.sign(sizes)))


def fit_latent_glm(
    dyads: Dyads, family: GlmFamily, covariates: Floats, rng: np.random.Generator
) -> LatentGlm:
    """Fit (p, m) covariates with ever more factors, until the residuals are noise."""
    per_index = len(dyads.pairs) * (2 - dyads.kind.has_sides) / max(dyads.kind.shape)
    most = min(MOST_FACTORS, int(per_index / PAIRS_PER_FACTOR))
    model = LatentGlm.start(dyads, family, covariates, rng).fitted()
    while (room := most - len(model.signs)) > 0 and (wider := model.widened(room)):
        model = wider.fitted()
    return model
