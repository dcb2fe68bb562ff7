"""ISFE against SAS and USVT. As in the paper, ISFE alone is tuned on the truth."""

from typing import Any

import numpy as np

import isfe
from isfe import metrics, plot
from isfe._base.progress import progress
from isfe._paper.experiment import Result, Setting, errors_by_iteration, panels, spread

MIN_CLASSES = {"gradient": 20, "two-block": 8, "uneven-two-block": 10, "irm": 15}
COMPARED_METHODS = ("ISFE (tuned on the truth)", "SAS", "USVT")
MOST_ITERATIONS = 10
WORTH_ITERATING = 1e-3


def _fits(name: str, drawn: isfe.Sample) -> list[Any]:
    long_run = isfe.ISFE(min_classes=MIN_CLASSES[name], n_iter=MOST_ITERATIONS).fit(drawn.graph)
    errors = np.array(errors_by_iteration(drawn, long_run)[1:])
    n_iter = 1 + int(np.argmax(errors < errors.min() + WORTH_ITERATING))
    estimators = (isfe.ISFE(min_classes=MIN_CLASSES[name], n_iter=n_iter), isfe.SAS(), isfe.USVT())
    return [estimator.fit(drawn.graph) for estimator in estimators]


def comparison(setting: Setting) -> Result:
    """Draw each method's estimate of each graphon, and tabulate the errors."""
    figure, axes = panels(("graphon", *COMPARED_METHODS), list(MIN_CLASSES))
    rows = []
    for name, row in zip(MIN_CLASSES, axes, strict=True):
        drawn = setting.sample(name)
        plot.graphon(drawn.graphon, ax=row[0])
        for method, fit, ax in zip(COMPARED_METHODS, _fits(name, drawn), row[1:], strict=True):
            plot.estimate(fit, order_by=drawn.latents, ax=ax)
            rows.append(
                {
                    "graphon": name,
                    "method": method,
                    "mse": metrics.mse(drawn, fit),
                    "mise_bound": metrics.mise_bound(drawn, fit),
                }
            )
    return rows, figure


def mse_against_n(setting: Setting) -> Result:
    """Plot each method's MSE against the number of vertices."""
    sizes = (50, 100, 200) if setting.quick else (50, 100, 200, 400, 800)
    figure, (axes,) = panels(list(MIN_CLASSES), size=3.4)
    rows = []
    for name, ax in zip(MIN_CLASSES, axes, strict=True):
        errors = np.empty((len(COMPARED_METHODS), len(sizes), setting.draws))
        for size, draw in progress(list(np.ndindex(errors.shape[1:])), name, unit="graph"):
            drawn = setting.sample(name, sizes[size])
            errors[:, size, draw] = [metrics.mse(drawn, fit) for fit in _fits(name, drawn)]
        plot.error_curves(sizes, dict(zip(COMPARED_METHODS, errors, strict=True)), ax=ax)
        ax.get_legend().remove()
        rows += [
            {
                "graphon": name,
                "n": n,
                "method": method,
                "draws": setting.draws,
                **spread("mse", errors[m, size]),
            }
            for size, n in enumerate(sizes)
            for m, method in enumerate(COMPARED_METHODS)
        ]
    figure.legend(
        *axes[0].get_legend_handles_labels(),
        loc="outside lower center",
        ncols=len(COMPARED_METHODS),
        frameon=False,
    )
    return rows, figure
