"""The paper's illustrations. Each picture is the first draw; its table covers them all."""

from typing import Any

import numpy as np

import isfe
from isfe import metrics, plot
from isfe._estimators.registry import METHODS, make_estimator
from isfe._paper.experiment import Result, Setting, errors_by_iteration, panels, spread

# The paper shows its graph only as a picture. This one too has equal degrees and no twins.
SEVEN_VERTICES = [
    (0, 1),
    (0, 2),
    (0, 5),
    (1, 3),
    (1, 6),
    (2, 3),
    (2, 4),
    (3, 4),
    (3, 6),
    (4, 5),
    (5, 6),
]


def _correct(drawn: isfe.Sample, labels: Any) -> float:
    assert isinstance(drawn.graphon, isfe.StepGraphon)
    return metrics.fraction_correct(drawn.graphon.step_of(drawn.latents), labels)


def clusterings(setting: Setting) -> Result:
    """Compare ISFE with other clusterings of the adjacency matrix's rows."""
    methods = ("isfe", *(name for name, method in METHODS.items() if method.clusterer))
    figure, (axes,) = panels(("graphon", *methods))
    errors: dict[str, list[float]] = {method: [] for method in methods}
    for draw in range(setting.draws):
        drawn = setting.sample("irm")
        for method, ax in zip(methods, axes[1:], strict=True):
            estimator = (
                isfe.ISFE(min_classes=15)
                if method == "isfe"
                else make_estimator(method, setting.seed())
            )
            errors[method].append(metrics.mse(drawn, estimator.fit(drawn.graph)))
            if not draw:
                plot.estimate(estimator, order_by=drawn.latents, ax=ax)
        if not draw:
            plot.graphon(drawn.graphon, ax=axes[0])
    return [
        {"method": method, **spread("mse", values)} for method, values in errors.items()
    ], figure


def iterations(setting: Setting) -> Result:
    """Follow the estimate through ISFE's iterations from a random start."""
    figure, (axes,) = panels([""] * 5)
    errors, correct = [], []
    for draw in range(setting.draws):
        drawn = setting.sample("two-block")
        fit = isfe.ISFE(
            min_classes=8, n_iter=4, init="random", init_classes=6, random_state=setting.rng
        ).fit(drawn.graph)
        errors.append(errors_by_iteration(drawn, fit))
        correct.append([_correct(drawn, labels) for labels in fit.partitions_])
        if not draw:
            plot.iterations(drawn.graph, fit, ax=axes)
    by_step = zip(np.transpose(errors), np.transpose(correct), strict=True)
    return [
        {"iteration": step, **spread("mse", error), **spread("correct", fraction)}
        for step, (error, fraction) in enumerate(by_step)
    ], figure


def sbm_and_irm(setting: Setting) -> Result:
    """Estimate a two-block model and an infinite relational model."""
    models = {"two-block": 8, "irm": 15}
    figure, axes = panels(
        ("graphon", "sample", "ISFE", "sample by class", "ISFE by latent"), list(models)
    )
    rows = []
    for (name, min_classes), row in zip(models.items(), axes, strict=True):
        samples = [setting.sample(name) for _ in range(setting.draws)]
        fits = [
            (drawn, isfe.ISFE(min_classes=min_classes, n_iter=4).fit(drawn.graph))
            for drawn in samples
        ]
        drawn, fit = fits[0]
        plot.graphon(drawn.graphon, ax=row[0])
        plot.graph(drawn.graph, ax=row[1])
        plot.graphon(fit, ax=row[2])
        plot.graph(drawn.graph, order_by=fit, ax=row[3])
        plot.estimate(fit, order_by=drawn.latents, ax=row[4])
        rows.append(
            {
                "graphon": name,
                **spread("mse", [metrics.mse(*pair) for pair in fits]),
                **spread("mise_bound", [metrics.mise_bound(*pair) for pair in fits]),
                **spread("correct", [_correct(drawn, fit.labels_) for drawn, fit in fits]),
            }
        )
    return rows, figure


def cut_against_l1(setting: Setting) -> Result:
    """Show that random step functions near a constant in the cut metric are far in L1."""
    half, rows = isfe.graphons.constant(0.5), []
    for k in (16, 64, 250, 1000):
        steps = isfe.StepGraphon.from_graph(isfe.sample(half, k, random_state=setting.rng).graph)
        cut, l1 = metrics.cut_metric(half, steps), float(np.abs(steps.values - 0.5).mean())
        rows.append(
            {
                "k": k,
                "cut_lower": cut.lower,
                "cut_upper": cut.upper,
                "upper_times_sqrt_k": cut.upper * k**0.5,
                "l1": l1,
            }
        )
    figure, (axes,) = panels(("constant 1/2", "a sample of 1,000 as a graphon"), size=4)
    plot.graphon(half, ax=axes[0])
    plot.graphon(steps, pixels=1000, ax=axes[1]).images[0].set_interpolation("nearest")
    return rows, figure


def exact_recovery(setting: Setting) -> Result:
    """Recover the step function of a graph of seven vertices from samples."""
    steps = isfe.StepGraphon.from_graph(isfe.Graph.from_edges(SEVEN_VERTICES))
    figure, (axes,) = panels(
        ("step function", "sample of 70", "sorted by degree", "ISFE (Hamming)")
    )
    rows = []
    for draw in range(setting.draws):
        drawn = isfe.sample(steps, 70, random_state=setting.rng)
        fit = isfe.ISFE(min_classes=7, n_iter=1, init="discrete").fit(drawn.graph)
        by_degree = isfe.ISFE(n_iter=0, init=drawn.graph.degrees).fit(drawn.graph)
        rows.append(
            {
                "draw": draw,
                "classes": fit.n_classes_,
                "mse": metrics.mse(drawn, fit),
                "mse_by_degree": metrics.mse(drawn, by_degree),
            }
        )
        if not draw:
            plot.graphon(steps, ax=axes[0])
            plot.graph(drawn.graph, ax=axes[1])
            plot.graph(drawn.graph, order_by=drawn.graph.degrees, ax=axes[2])
            plot.estimate(fit, order_by=drawn.latents, ax=axes[3])
    return rows, figure
