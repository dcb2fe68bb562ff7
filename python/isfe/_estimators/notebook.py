"""A fit's result as HTML, for notebooks."""

from base64 import b64encode
from html import escape
from typing import Any

import numpy as np

from isfe._base.png import Shading, grey_png
from isfe._model.estimate import Predictor

# Small enough to take in at a glance, below a cell.
NOTEBOOK_PIXELS, SHOWN_CLASSES, SHOWN_MEMBERS = 240, 10, 5


def notebook_html(fit: Any, estimate: Predictor, in_weights: bool) -> str:
    """A small picture of the estimate, and a table of the first classes."""
    order = np.argsort(fit.positions_).astype(np.int32)
    shares = (np.arange(NOTEBOOK_PIXELS) + 0.5) / NOTEBOOK_PIXELS
    sides = (order[side] for side in estimate.pairs.vertex_sides())
    shown = [side[(shares * len(side)).astype(int)] for side in sides]
    values = estimate.grid(shown[0], shown[-1], 1)
    image = b64encode(grey_png(Shading.of(values, in_weights).greys(values))).decode()
    rows = ""
    for label in range(min(getattr(fit, "n_classes_", 0), SHOWN_CLASSES)):
        members = np.flatnonzero(fit.labels_ == label)
        names = ", ".join(escape(str(fit.vertex_names_[i])) for i in members[:SHOWN_MEMBERS])
        more = ", ..." if len(members) > SHOWN_MEMBERS else ""
        density = fit.graphon_.values[label, label]
        cells = (label, f"{len(members):,}", f"{density:.3g}", names + more)
        rows += "<tr>" + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>"
    header = "<tr><th>class</th><th>size</th><th>density inside</th><th>members</th></tr>"
    classes = f", {fit.n_classes_} classes" if rows else ""
    return (
        f"<p><b>{escape(type(fit).__name__)}</b>: {len(order):,} vertices{classes}. "
        "Darker is a likelier or heavier edge, and like vertices lie together.</p>"
        f'<img alt="edge probabilities" src="data:image/png;base64,{image}">'
        + (f"<table>{header}{rows}</table>" if rows else "")
    )
