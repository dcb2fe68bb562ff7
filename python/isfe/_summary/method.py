"""What the method chose, and how firm its answer is, in plain words."""

from typing import Any

import numpy as np
from scipy.special import rel_entr

from isfe._base.wording import option, phrase
from isfe._model.step_graphon import StepGraphon
from isfe._result.fit_result import Choices
from isfe._summary.account import Lines
from isfe._summary.fitted import Fitted

COMPONENTS = {
    "partition": "one step function",
    "averaged": "the mean of several step functions",
    "degree_corrected": "steps scaled by degree",
    "shrunk": "shrunk eigenvectors",
    "denoised": "denoised eigenvectors",
    "denoised_steps": "denoised eigenvectors with block corrections",
    "ordered": "a smooth function of the positions",
    "latent": "a latent space of the log-odds",
}
FAMILIES = {
    "counts": "taken for counts",
    "positive": "taken on a log scale",
    "real": "taken for real numbers",
}
DOUBTFUL = 0.5
MOSTLY = 0.6


def _sorts_by_degree(graphon: StepGraphon) -> bool:
    """Tell whether the classes' degrees alone give most of the information that their blocks do."""
    values, weights = graphon.values, graphon.weights
    rates = values @ weights
    density = weights @ rates
    if graphon.n_steps < 2 or not 0 < density < 1 or graphon.family:
        return False

    expected = np.outer(rates, weights @ values) / density
    if graphon.sides is not None:
        exist = graphon.sides[:, None] != graphon.sides
        density = density / (weights @ exist @ weights) * exist
        expected = 2 * expected * exist

    def divergence(probabilities: Any) -> float:
        probabilities = np.clip(probabilities, 1e-12, 1 - 1e-12)
        return float(
            weights
            @ (rel_entr(values, probabilities) + rel_entr(1 - values, 1 - probabilities))
            @ weights
        )

    return divergence(np.minimum(expected, 0.99)) < (1 - MOSTLY) * divergence(density)


def _class_count(k: int, choices: Choices) -> str:
    """Give the number of classes, with the log evidence of the neighbouring counts."""
    if any(choices.stopped_early or ()):
        return f"{k} (an iteration ran out of distinct vertices before {option('min_classes')})"
    scores = choices.class_scores or {}
    others = [f"{scores[x] - scores[k]:+,.1f} for {x}" for x in (k - 1, k + 1) if x in scores]
    if not others:
        return str(k)
    return f"{k} (log evidence {', '.join(others)}; within 3 is about as good)"


def _confidence(fitted: Fitted) -> Lines:
    """Say how well the vertices belong to their groups, if there are several and that is known."""
    tree, confidence = fitted.tree, fitted.confidence
    n_sides = len(fitted.result.pairs.vertex_sides())
    if tree is None or confidence is None or tree.n_groups - len(tree.isolated) <= n_sides:
        return []
    confidence = confidence[~fitted.is_isolated]
    n_doubtful = np.count_nonzero(confidence < DOUBTFUL)
    text = f"{confidence.mean():.2f} on average, and below {DOUBTFUL} for {n_doubtful:,} vertices"
    return [("confidence", text)]


def _components(weights: dict[str, float]) -> str:
    """Name the candidates of the stacked estimate, with their weights."""
    fractions = sorted(weights.items(), key=lambda item: -item[1])
    parts = [
        f"{fraction:.0%} {COMPONENTS[name]}" for name, fraction in fractions if fraction >= 0.005
    ]
    chosen = ", weighed by how well they predict held-out pairs" if len(parts) > 1 else ""
    return ", ".join(parts) + chosen


def method_lines(fitted: Fitted) -> Lines:
    """Describe the classes, the groups' confidence, and what AutoISFE's estimate is made of."""
    classes, choices = fitted.result.classes, fitted.result.choices
    if classes is None:
        return [("classes", "none: this method gives only probabilities")]
    graphon = classes.graphon
    lines = [*_confidence(fitted), ("classes", _class_count(graphon.n_steps, choices))]
    if choices.partitions is not None:
        remedy = phrase("AutoISFE", "--method auto")
        lines.append(("hint", f"for more accurate probabilities and classes, use {remedy}"))
    if choices.component_weights is None:
        return lines
    are_finer = fitted.groups is not None and graphon.n_steps > fitted.groups.max() + 1
    if are_finer and not classes.are_degree_corrected and _sorts_by_degree(graphon):
        hint = "these classes mostly sort the vertices by degree, unlike the groups"
        remedy = f"for fine classes that do not, pass {option('degree_corrected', True)}"
        lines.append(("hint", f"{hint}; {remedy}"))
    if graphon.family:
        lines.append(
            ("weights", f"{FAMILIES[graphon.family]}; {option('family')} sets another model")
        )
    lines.append(("estimate", _components(choices.component_weights)))
    if choices.uses_local_evidence:
        holds = f"{phrase('a saved fit', 'fit.isfe')} holds the graph's edges"
        lines.append(("links", f"also use the edges around each pair, so {holds}"))
    return lines
