"""A latent space on the log-odds scale (the eigenmodel of Hoff 2008).

The log-odds of an edge are b_i + b_j + the sum over c of s_c z_ic z_jc, with biases b, points z and
signs s. A graph that joins similar things has a high rank only because it is cut off at 0 and 1;
its log-odds have a low one. Given all the others, each point is a logistic regression on one row of
bits.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import logit

from isfe import _core
from isfe._base.types import Bools, Floats, Int32s
from isfe._graph.effort import NEGLIGIBLE_FRACTION
from isfe._graph.holdout import HoldOut, draw_holdouts, draw_pairs
from isfe._graph.landmarks import BitRows, Landmarks
from isfe._graph.observed import Observed
from isfe._linalg.embedding import Embedding
from isfe._linalg.lbfgs import Rows, minimise
from isfe._links.neural_net import summed_log_loss
from isfe._model.estimate import Estimate
from isfe._model.pairs import Pairs
from isfe._model.terms import LogOdds

LATENT_RANK = 30  # with the two biases it fills the kernel's width; few tables need more
WIDE_RANK = 62  # fills that width twice
RIDGE = 0.85  # on the squares of the points, which noise-free edges would otherwise drive apart
BIAS_RIDGE = 0.01  # on a bias's distance from the usual one
STEEPNESS = 8  # of log-odds against probabilities, for a first guess; the fit soon forgets it
OVERSHOOTING = 0.002  # of the pairs; the noise of an embedding takes fewer beyond 1.05
NOISE_FREE = 0.8  # of the variance; an embedding that explains so much has little room to overshoot
STRETCH = 0.02  # of Newton's step in how steep an index's log-odds are; longer ones overshoot
SETTLED = 0.003  # of the loss; steps that gain less fit mostly noise
LOSS_PER_CURVATURE = 1.5  # a pair's mean loss, over its mean p (1 - p)
RECOVERABLE = 3  # times the loss; steps do not make up for axes whose lack costs more
NEAR_TIE = 1.1  # times the loss; dropping a few needless axes gains little, and all of them much
NARROWING = 0.7  # of the rank at a time; a few axes too many cost little


def is_saturated(observed: Observed, embedding: Embedding, rng: np.random.Generator) -> bool:
    """Test whether the low-rank estimate overshoots 0 or 1, where log-odds can do better."""
    pairs = draw_pairs(observed, 20_000 / observed.pairs.count, rng)
    values = embedding.estimate(embedding.shrunk).unclipped(pairs, observed.n_threads)
    variance = observed.mean * (1 - observed.mean)
    beyond = (values > 1.05) if observed.mean < 0.5 else (values < -0.05)
    return bool(beyond.mean() > OVERSHOOTING or values.var() > NOISE_FREE * variance)


def _tally(design: _core.LogisticDesign, points: Rows, chunk: slice, rows: BitRows) -> Floats:
    """Compute the log loss and the observed edges of each row in a chunk; (2, rows)."""
    edges = _core.count_shared_bits(rows.edges, rows.seen, False)
    return np.array([design.evaluate(rows.edges, rows.seen, points[chunk], 1)[0], edges])


@dataclass(frozen=True)
class LatentSpace:
    """A point for each row and column index; (n_indices, rank + 1), with the bias last."""

    pairs: Pairs
    points: Rows
    signs: Floats
    usual_bias: float
    curvature: float
    """About the mean of p (1 - p) over the pairs, which scales the Hessians."""

    @classmethod
    def start(
        cls, observed: Observed, embedding: Embedding, rank: int = LATENT_RANK
    ) -> "LatentSpace":
        """Make a first guess, whose log-odds are linear in the embedding's estimate."""
        values, mean = embedding.values[:rank], observed.mean
        steepness = max(STEEPNESS, STEEPNESS / 10 / mean)  # a sparse graph's estimate is fainter
        bias = float(logit(mean) - steepness * mean) / 2
        points = embedding.points[:, :rank] * np.sqrt(steepness * np.abs(values))
        rows = np.pad(points, ((0, 0), (0, 1)), constant_values=bias).astype(np.float32)
        return cls(observed.pairs, rows, np.sign(values), bias, mean * (1 - mean) / 4)

    def leading(self, rank: int) -> "LatentSpace":
        """Keep only this many principal axes of the latent term."""
        factors = [np.linalg.qr(self.points[side, :-1]) for side in self.pairs.index_sides()]
        left, sizes, right = np.linalg.svd(factors[0][1] * self.signs @ factors[-1][1].T)
        axes = [each[:, :rank] * np.sqrt(sizes[:rank]) for each in (left, right.T)]
        points = np.vstack([basis @ each for (basis, _), each in zip(factors, axes, strict=False)])
        agreement = np.ones(rank) if self.pairs.has_sides else (axes[0] * axes[1]).sum(axis=0)
        points = np.column_stack([points, self.points[:, -1]]).astype(np.float32)
        return replace(self, points=points, signs=np.where(agreement < 0, -1.0, 1.0))

    def loss_at(self, held: HoldOut) -> float:
        """Compute the held-out log loss, with the best of a few factors on the log-odds."""
        log_odds = self.term().log_odds_at(self.pairs.indices(held.pairs), 1)
        return min(summed_log_loss(factor * log_odds, held.is_edge) for factor in (0.7, 1, 1.4))

    def tuned(self, observed: Observed, n_steps: int, rng: np.random.Generator) -> "LatentSpace":
        """Refine the space, and drop axes while held-out pairs show that they fit noise."""
        fraction = min(0.05, 30_000 / observed.n_pairs)
        (held,) = draw_holdouts(observed, fraction, fraction, 1, rng)
        training = observed.without(held.pairs)
        best = space = self.refined(training, n_steps)
        least = best.loss_at(held)
        while rank := max(int(NARROWING * len(space.signs)), min(len(space.signs) - 1, 3)):
            if (space := space.leading(rank)).loss_at(held) > RECOVERABLE * least:
                break
            space = space.refined(training, 4)
            if (loss := space.loss_at(held)) > NEAR_TIE * least:
                break
            if loss < least:
                best, least = space, loss
        return best.refined(observed, 3) if fraction > NEGLIGIBLE_FRACTION else best

    def _penalised(self, points: Rows, losses: Floats, gradients: Rows) -> tuple[Floats, Rows]:
        """Add the ridge penalty to the (m,) losses, and in place to the (m, rank + 1) gradients."""
        coordinates, differences = points[:, :-1], points[:, -1] - self.usual_bias
        penalties = (
            RIDGE * np.einsum("ic,ic->i", coordinates, coordinates) + BIAS_RIDGE * differences**2
        )
        by_bias = gradients[:, -1] + BIAS_RIDGE * differences
        gradients += RIDGE * points
        gradients[:, -1] = by_bias
        return losses + penalties / 2, gradients

    def _inverse_hessian(self, others: Rows) -> Rows:
        """Approximate the inverse Hessian of one point's regression on the `others`.

        It is halved, since both endpoints of a pair move and a whole step would overshoot.
        """
        covariates = others * np.hstack([self.signs, 0])
        covariates[:, -1] = 1
        ridges = np.hstack([np.full(len(self.signs), RIDGE), BIAS_RIDGE])
        hessian = self.curvature * (covariates.T @ covariates) + np.diag(ridges)
        return np.linalg.inv(2 * hessian).astype(np.float32)

    def _stretches(self) -> Rows:
        """Find each point's direction that only steepens its log-odds; (n_indices, rank + 1).

        The pairs in doubt have log-odds near 0, so the loss is far flatter that way than a typical
        Hessian says. Each direction is scaled so that its outer product, added to the
        preconditioner, makes up for that.
        """
        stretches = self.points.copy()
        stretches[:, -1] *= 2  # those pairs' other endpoints have much the same bias
        losses = LOSS_PER_CURVATURE * self.curvature * self.pairs.across(np.ones(len(stretches)))
        curvatures = losses + RIDGE * np.einsum("ic,ic->i", *[stretches[:, :-1]] * 2)
        return stretches * np.sqrt(STRETCH / curvatures, dtype=np.float32)[:, None]

    def refined(self, observed: Observed, n_steps: int) -> "LatentSpace":
        """Minimise all the pairs' penalised log loss by `n_steps` of preconditioned L-BFGS."""
        sides, shape, threads = self.pairs.index_sides(), self.points.shape, observed.n_threads
        facing = list(zip(sides, sides[::-1], strict=True))
        indices = np.arange(len(self.points), dtype=np.int32)
        rows = [Landmarks(observed, indices[other]).rows() for _, other in facing]
        inverses = [self._inverse_hessian(self.points[other]) for _, other in facing]
        stretches = self._stretches()

        def objective(flat: Rows) -> tuple[Floats, Rows]:
            points = flat.reshape(shape)
            parts = [
                _core.LogisticDesign(points[b], self.signs, threads).evaluate(
                    bits.edges, bits.seen, points[a], threads
                )
                for (a, b), bits in zip(facing, rows, strict=True)
            ]
            losses, gradients = map(np.concatenate, zip(*parts, strict=True))
            losses /= 2  # a pair has two endpoints
            losses, gradients = self._penalised(points, losses, gradients)
            return losses.sum(keepdims=True), gradients.reshape(1, -1)

        def precondition(flat: Rows) -> Rows:
            gradients = flat.reshape(shape)
            steps = stretches * np.einsum("ic,ic->i", stretches, gradients)[:, None]
            for side, inverse in zip(sides, inverses, strict=True):
                steps[side] += gradients[side] @ inverse
            return steps.reshape(1, -1)

        start = self.points.reshape(1, -1)
        flat, loss = minimise(objective, start, precondition, n_steps, n_threads=threads)
        curvature = loss[0] / observed.n_pairs / LOSS_PER_CURVATURE
        return replace(self, points=flat.reshape(shape), curvature=curvature)

    def _regressed(
        self, among: Landmarks, known: Rows, guesses: Rows, is_new: Bools, n_steps: int
    ) -> Rows:
        """Fit the new points by logistic regression on the landmarks' `known` ones."""
        design = _core.LogisticDesign(known, self.signs, 1)
        inverse = self._inverse_hessian(known)

        def regress(chunk: slice, rows: BitRows) -> Rows:
            rows, start = rows.chosen(is_new[chunk]), guesses[chunk][is_new[chunk]]
            if not len(start):
                return start

            def objective(points: Rows) -> tuple[Floats, Rows]:
                return self._penalised(points, *design.evaluate(rows.edges, rows.seen, points, 1))

            return minimise(objective, start, lambda each: each @ inverse, n_steps, SETTLED)[0]

        return np.vstack(among.map_chunks(regress))

    def extended(
        self, observed: Observed, vertices: Int32s, features: Floats, n_steps: int
    ) -> "LatentSpace":
        """Extend the space to a larger graph, in which `vertices` are this one's.

        Each new point starts from a linear regression on its (n_indices, d) `features`, and is then
        fitted to its edges to those vertices.
        """
        indices = observed.pairs.index_classes(vertices, observed.n)[0]
        sides = self.pairs.index_sides()
        points = np.empty((observed.pairs.n_indices, self.points.shape[1]), np.float32)
        is_new = np.ones(len(points), bool)
        points[indices], is_new[indices] = self.points, False
        for own, other, whole in zip(sides, sides[::-1], observed.pairs.index_sides(), strict=True):
            design = np.pad(features[indices[own]], ((0, 0), (0, 1)), constant_values=1)
            inverse = np.linalg.pinv(design.T @ design, 1e-12, hermitian=True)
            linear = (inverse @ (design.T @ self.points[own])).astype(np.float32)
            guesses = features[whole].astype(np.float32) @ linear[:-1] + linear[-1]
            among = Landmarks(observed, indices[other])
            points[whole][is_new[whole]] = self._regressed(
                among, self.points[other], guesses, is_new[whole], n_steps
            )
        return replace(self, pairs=observed.pairs, points=points)

    def losses(self, observed: Observed, landmarks: Int32s) -> tuple[Floats, Floats]:
        """Compute each vertex's log loss with the landmarks, and its edges to them; both (n,)."""
        indices = self.pairs.index_classes(landmarks, observed.n)[0]
        sides = self.pairs.index_sides()
        parts = []
        for own, other in zip(sides, sides[::-1], strict=True):
            facing = indices[(indices >= other.start) & (indices < other.stop)]
            design = _core.LogisticDesign(self.points[facing], self.signs, 1)
            parts += Landmarks(observed, facing).map_chunks(
                partial(_tally, design, self.points[own])
            )
        losses, edges = np.hstack(parts)
        return self.pairs.totals(losses), self.pairs.totals(edges)

    def term(self, factor: float = 1, shift: float = 0) -> LogOdds:
        """Express the probabilities as a term, with the log-odds times `factor` plus `shift`."""
        bias = self.points[:, -1:].astype(np.float64) + shift / factor / 2
        factors = np.hstack([self.points[:, :-1], bias + 1, bias - 1])
        return LogOdds(factors, factor * np.hstack([self.signs, [0.5, -0.5]]))

    def estimate(self) -> Estimate:
        return Estimate(self.pairs, self.term())
