"""A `RowPlacer` as the entry "placer" of a saved fit, and back."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from isfe._base.blas import one_blas_thread
from isfe._base.checks import check_threads
from isfe._graph.matrices import is_sparse
from isfe._graph.names import names_from_json, names_to_json
from isfe._similarity.metrics import METRICS
from isfe._similarity.neighbours import (
    FEWEST_NEIGHBOURS,
    default_neighbours,
    enough_precision,
    hubness_corrections,
    last_scores,
    nearest_rows,
)
from isfe._similarity.placing import RowPlacer
from isfe._similarity.scores import scorer_of
from isfe._similarity.transform import Transform
from isfe._similarity.units import Units


def stored_placer(placer: RowPlacer) -> dict[str, Any]:
    """List the parts of a placer under their keys."""
    rows, transform, units = placer.prototypes, placer.transform, placer.units
    return {
        "n_columns": len(placer.column_names),
        "column_names": names_to_json(placer.column_names),
        "metric": placer.metric.name,
        "transform": [transform.kind, transform.centre, transform.scale, transform.row_total],
        "units": units and [units.row_limits, units.column_limits],
        "prototypes": [rows.data, rows.indices, rows.indptr] if is_sparse(rows) else rows,
        "cells": placer.cells,
        "n_neighbours": placer.n_neighbours,
        "radii": placer.radii,
        "corrections": placer.corrections,
        "decay": placer.decay,
        "sharpness": placer.sharpness,
        "usual_values": placer.usual_values,
        "are_means": placer.are_means,
    }


def _matrix(stored: Any, width: int) -> Any:
    """Rebuild a dense matrix, or a sparse one from its three arrays."""
    if not isinstance(stored, list):
        return stored
    matrix = csr_array(tuple(stored), (len(stored[2]) - 1, width))
    matrix.check_format(full_check=True)
    return matrix


def restored_placer(stored: Mapping[str, Any]) -> RowPlacer:
    """Rebuild the placer whose `stored_placer` this is."""
    return RowPlacer(
        column_names=names_from_json(stored["column_names"], stored["n_columns"]),
        metric=METRICS[stored["metric"]],
        transform=Transform(*stored["transform"]),
        units=stored["units"] and Units(*stored["units"]),
        prototypes=_matrix(stored["prototypes"], stored["n_columns"]),
        cells=stored["cells"],
        n_neighbours=stored["n_neighbours"],
        radii=stored["radii"],
        corrections=stored["corrections"],
        decay=stored["decay"],
        sharpness=stored["sharpness"],
        usual_values=stored["usual_values"],
        are_means=stored["are_means"],
    )


def placer_of_version_4(table: Mapping[str, Any]) -> dict[str, Any]:
    """Make each row of the table that version 4 stored a prototype of its own."""
    names, metric = names_from_json(table["titles"], table["n_columns"]), METRICS[table["rule"][0]]
    if (rows := _matrix(table["values"], len(names))) is None:
        return stored_placer(RowPlacer.of_distances(names, metric))
    n, scorer = rows.shape[0], scorer_of(metric, rows, rows, enough_precision(metric, rows))
    count = min(FEWEST_NEIGHBOURS, default_neighbours(n))
    with one_blas_thread():
        scores = nearest_rows(scorer, n, np.zeros(n, np.float32), count + 1, check_threads(None))[1]
    last, cells = last_scores(scores), np.arange(n, dtype=np.int32)
    votes = count, scorer.distances(last) * scorer.unit, hubness_corrections(last)
    return stored_placer(
        RowPlacer(names, metric, Transform(), None, rows, cells, *votes, are_means=False)
    )
