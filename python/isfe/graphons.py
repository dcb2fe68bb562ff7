"""Graphons to sample from: the paper's, and the standard test cases of the literature."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from isfe._base.checks import check_choice, check_count, check_random_state, check_real
from isfe._base.types import Seed
from isfe._model.formulas import CorrectedBlocks, NumberedFormula
from isfe._model.graphon import Graphon
from isfe._model.step_graphon import StepGraphon

__all__ = [
    "NAMES",
    "chan_airoldi",
    "constant",
    "degree_corrected",
    "gradient",
    "irm",
    "named",
    "planted",
    "two_block",
    "zhang_levina_zhu",
]

_IRM_REMAINDER = 1e-6
_IRM_MOST_STEPS = 4096


def _probability(name: str, value: float) -> float:
    return check_real(name, value, 0, 1)


def constant(p: float = 0.5) -> StepGraphon:
    """Return the graphon of Erdos-Renyi graphs.

    Parameters
    ----------
    p : float, default 0.5
        The edge probability.

    Returns
    -------
    StepGraphon
        The model.

    Examples
    --------
    >>> float(isfe.graphons.constant(0.2)(0.1, 0.9))
    0.2
    """
    return StepGraphon([[_probability("p", p)]])


def two_block(p: float = 0.5, q0: float = 0.7, q1: float = 0.3) -> StepGraphon:
    """Make two blocks, of widths p and 1 - p.

    Parameters
    ----------
    p : float, default 0.5
        The width of the first block.
    q0 : float, default 0.7
        The edge probability inside a block.
    q1 : float, default 0.3
        The edge probability between blocks.

    Returns
    -------
    StepGraphon
        The model.

    Examples
    --------
    >>> isfe.graphons.two_block(0.25).weights.tolist()
    [0.25, 0.75]
    """
    p, q0, q1 = _probability("p", p), _probability("q0", q0), _probability("q1", q1)
    return StepGraphon([[q0, q1], [q1, q0]], [p, 1 - p])


def planted(k: int = 20, q0: float = 0.7, q1: float = 0.3) -> StepGraphon:
    """Make equal blocks, with one density inside and another between them.

    Parameters
    ----------
    k : int, default 20
        The number of blocks.
    q0 : float, default 0.7
        The edge probability inside a block.
    q1 : float, default 0.3
        The edge probability between blocks.

    Returns
    -------
    StepGraphon
        The model.

    Examples
    --------
    >>> isfe.graphons.planted(5)
    StepGraphon(5 steps)
    """
    inside = np.eye(check_count("k", k), dtype=bool)
    return StepGraphon(np.where(inside, _probability("q0", q0), _probability("q1", q1)))


def irm(
    alpha: float = 3.0, a: float = 3.0, b: float = 2.9, *, random_state: Seed = None
) -> StepGraphon:
    """Return a random graphon of the infinite relational model.

    The steps break a stick with concentration `alpha`, until a millionth of it is left or there
    are 4,096. The block values are Beta(a, b).

    Parameters
    ----------
    alpha : float, default 3.0
        Higher gives more and smaller blocks.
    a : float, default 3.0
        The first parameter of the Beta distribution.
    b : float, default 2.9
        The second.
    random_state : int, numpy.random.Generator or None, optional
        Seeds everything random. None gives other results each time.

    Returns
    -------
    StepGraphon
        The model.

    References
    ----------
    Kemp, Tenenbaum, Griffiths, Yamada and Ueda (2006), "Learning systems of concepts with an
    infinite relational model", AAAI.

    Examples
    --------
    >>> isfe.graphons.irm(random_state=0).n_steps > 10
    True
    """
    for name, value in ("alpha", alpha), ("a", a), ("b", b):
        check_real(name, value, 0, np.inf, "()")
    rng = check_random_state(random_state)
    left = np.cumprod(1 - rng.beta(1, alpha, _IRM_MOST_STEPS - 1))
    left = left[: np.count_nonzero(left > _IRM_REMAINDER)]
    weights = -np.diff([1, *left, 0])
    values = rng.beta(a, b, (len(weights),) * 2)
    return StepGraphon(np.triu(values) + np.triu(values, 1).T, weights)


def _gradient(x: Any, y: Any) -> Any:
    return ((1 - np.asarray(x)) + (1 - np.asarray(y))) / 2


def gradient() -> Graphon:
    """Return the paper's smooth graphon, ((1 - x) + (1 - y)) / 2.

    Returns
    -------
    callable
        A vectorised f(x, y).

    Examples
    --------
    >>> float(isfe.graphons.gradient()(0, 1))
    0.5
    """
    return _gradient


def degree_corrected(k: int = 4, q0: float = 0.9, q1: float = 0.3, lowest: float = 0.3) -> Graphon:
    """Make equal blocks times both endpoints' activities, which rise along each block.

    Parameters
    ----------
    k : int, default 4
        The number of blocks.
    q0 : float, default 0.9
        The edge probability inside a block.
    q1 : float, default 0.3
        The edge probability between blocks.
    lowest : float, default 0.3
        The activity at the start of a block; at its end it is 1.

    Returns
    -------
    callable
        A vectorised f(x, y).

    References
    ----------
    Karrer and Newman (2011), "Stochastic blockmodels and community structure in networks", Physical
    Review E.

    Examples
    --------
    >>> round(float(isfe.graphons.degree_corrected()(0, 0)), 3)
    0.081
    """
    return CorrectedBlocks(planted(k, q0, q1), _probability("lowest", lowest))


def chan_airoldi(number: int) -> Graphon:
    """Return a test graphon of Chan and Airoldi.

    Parameters
    ----------
    number : int
        From 1 to 10; 1 is uv and 6 is abs(u - v).

    Returns
    -------
    callable
        A vectorised f(x, y).

    References
    ----------
    Chan and Airoldi (2014), "A Consistent Histogram Estimator for Exchangeable Graph Models", ICML.

    Examples
    --------
    >>> float(isfe.graphons.chan_airoldi(6)(0.25, 1))
    0.75
    """
    return NumberedFormula(check_count("number", number, highest=10) - 1)


def zhang_levina_zhu(number: int, *, n: int = 1000) -> Graphon:
    """Return a test graphon of Zhang, Levina and Zhu.

    Parameters
    ----------
    number : int
        From 1 to 4; 2 is the sine.
    n : int, default 1000
        The first has floor(ln n) blocks.

    Returns
    -------
    callable
        A vectorised f(x, y).

    References
    ----------
    Zhang, Levina and Zhu (2017), "Estimating network edge probabilities by neighbourhood
    smoothing", Biometrika.

    Examples
    --------
    >>> isfe.graphons.zhang_levina_zhu(1)
    StepGraphon(6 steps)
    """
    if check_count("number", number, highest=4) > 1:
        return NumberedFormula(8 + number)  # the second comes after Chan and Airoldi's ten
    k = max(1, int(np.log(check_count("n", n))))
    return StepGraphon(np.where(np.eye(k, dtype=bool), np.arange(1, k + 1), 0.3) / (k + 1))


_FIXED: dict[str, Callable[[], Graphon]] = {
    "gradient": gradient,
    "two-block": two_block,
    "uneven-two-block": partial(two_block, 0.3),
    "weak-two-block": partial(two_block, 0.5, 0.55, 0.45),
    "twenty-block": planted,
    "degree-corrected": degree_corrected,
    "constant": constant,
    **{f"chan-airoldi-{number}": partial(chan_airoldi, number) for number in range(1, 11)},
}

NAMES = (*_FIXED, "irm", *(f"zhang-{number}" for number in range(1, 5)))
"""What `named` and `isfe sample` take."""


def named(name: str, *, n: int = 1000, random_state: Seed = None) -> Graphon:
    """Return a graphon by its name.

    Parameters
    ----------
    name : str
        One of the `NAMES`.
    n : int, default 1000
        The graph size, which only "zhang-1" uses.
    random_state : int, numpy.random.Generator or None, optional
        Seeds "irm", the only random one.

    Returns
    -------
    callable
        A vectorised f(x, y).

    Examples
    --------
    >>> isfe.graphons.named("two-block")
    StepGraphon(2 steps)
    """
    if check_choice("graphon", name, NAMES) in _FIXED:
        return _FIXED[name]()
    return irm(random_state=random_state) if name == "irm" else zhang_levina_zhu(int(name[-1]), n=n)
