"""report.html: one file that works offline. Every part is capped, so it stays under 10 MB."""

import json
from collections.abc import Sequence
from importlib.resources import files

from isfe._base.wording import shown_text
from isfe._summary.fitted import Fitted
from isfe._summary.report.changes import changes_data
from isfe._summary.report.matrix import matrix_data
from isfe._summary.report.profiles import profiles_data
from isfe._summary.report.tables import check_data, partition_data, tree_data
from isfe._summary.report.vertices import VertexList
from isfe.plot._margins import COLOURS

MOST_LAYERS = 36
SCRIPTS = (
    "common.js",
    "matrix.js",
    "search.js",
    "tables.js",
    "tree.js",
    "profiles.js",
    "changes.js",
    "page.js",
)


def report_html(title: str, lines: Sequence[tuple[str, str]], fitted: Fitted) -> str:
    """Build the page. Of the summary's `lines`, those headed "found" come first."""
    graph, n_layers = fitted.graphs[0], min(len(fitted.graphs), MOST_LAYERS)
    matrix, leaders = matrix_data(fitted, n_layers)
    vertices = VertexList(fitted, leaders)
    tree, leaves = tree_data(fitted)
    data = {
        "title": shown_text(title),
        "lines": [
            (heading, text[:2000]) for heading, text in lines if not heading.startswith("group")
        ],
        "kind": {
            "directed": graph.directed,
            "two_mode": graph.two_mode,
            "weighted": graph.weighted,
        },
        "layerNames": [shown_text(name) for name in fitted.layer_names[:n_layers]],
        "layerCount": len(fitted.layer_names),
        "colours": COLOURS,
        "matrix": matrix,
        "vertices": vertices.columns(leaves),
        "links": [vertices.links(at, n_layers) for at in range(n_layers)],
        **partition_data(fitted),
        "tree": tree,
        "profiles": profiles_data(fitted),
        "changes": changes_data(fitted),
        "check": fitted.check and check_data(fitted.check),
    }

    def part(name: str) -> str:
        return files(__name__).joinpath(name).read_text(encoding="utf-8")

    page = part("page.html").replace("REPORT_STYLE", part("style.css"))
    page = page.replace("REPORT_SCRIPT", "\n".join(map(part, SCRIPTS)))
    # With no "<" in it, nothing in the data can end its script element.
    text = json.dumps(data, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    return page.replace("REPORT_DATA", text.replace("<", "\\u003c"))
