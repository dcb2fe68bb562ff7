"""The three generalised linear models, each with its canonical link."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import logit

from isfe._base.types import Floats

LARGEST_PREDICTOR = 30.0


@dataclass(frozen=True)
class GlmFamily:
    """An exponential family. Each function maps (m,) values to (m,) values."""

    name: str
    link: Callable[[Floats], Floats]
    mean: Callable[[Floats], Floats]
    """Of a linear predictor."""
    variance: Callable[[Floats], Floats]
    """Of a mean, up to the dispersion."""
    cumulant: Callable[[Floats], Floats]
    """b, such that a response y at the predictor t has the log-likelihood y t - b(t)."""
    firth: tuple[float, float]
    """What Firth's (1993) bias reduction adds to a response and to its trials, by leverage."""


def _bounded_exp(predictor: Floats) -> Floats:
    return np.exp(predictor.clip(-LARGEST_PREDICTOR, LARGEST_PREDICTOR))


def _logistic(predictor: Floats) -> Floats:
    """Compute 1 / (1 + exp(-t)). NumPy's exponential is vectorised, and SciPy's expit is not."""
    odds = _bounded_exp(predictor)
    return np.divide(odds, 1 + odds, out=odds)


def _softplus(predictor: Floats) -> Floats:
    return predictor.clip(0) + np.log1p(np.exp(-np.abs(predictor)))


GLM_FAMILIES = {
    each.name: each
    for each in (
        GlmFamily("bernoulli", logit, _logistic, lambda p: p * (1 - p), _softplus, (0.5, 1)),
        GlmFamily("poisson", np.log, _bounded_exp, np.asarray, _bounded_exp, (0.5, 0)),
        GlmFamily("normal", np.asarray, np.asarray, np.ones_like, lambda t: t * t / 2, (0, 0)),
    )
}
