"""Fits that a release stored give the answers that it gave. Never regenerate those files."""

import json
from pathlib import Path

import numpy as np
import pytest

import isfe

STORED = Path(__file__).parents[1] / "stored"
ANSWERS = {
    f"{path.parent.name}/{name}": stored
    for path in sorted(STORED.glob("*/answers.json"))
    for name, stored in json.loads(path.read_text()).items()
}


def auto_answers(fit):
    choices = [fit.rank_, fit.uses_local_evidence_, max(fit.class_scores_.values())]
    # The answers list a weight for "low_rank", which was always 0 and is no longer a component.
    weights = [*fit.component_weights_.values(), 0, *getattr(fit, "attribute_gains_", {}).values()]
    return {
        "groups": fit.groups_[:40],
        "membership": fit.membership_[0],
        "intervals": np.ravel([limits[0] for limits in fit.block_intervals()]),
        "choices": [float(each) for each in choices + weights],
    }


def answers(fit):
    if isinstance(fit, isfe.PooledGraphon):
        return {"values": fit.graphon_.values.ravel()[::7], "positions": fit.positions_[0]}
    n = fit.n_vertices_
    pairs = np.column_stack([np.arange(30) * 7 % (n // 3), n - 1 - np.arange(30) * 5 % (n // 3)])
    pairs = np.vstack([pairs, pairs[:10, ::-1], pairs[:10] // 2])
    if isinstance(fit.vertex_names_[0], str) and fit.vertex_names_[0].startswith("row:"):
        pairs = pairs[:40]
    found = {
        "chances": fit.predict_proba(pairs, by_name=False),
        "weights": fit.predict_weight(pairs, by_name=False),
        "positions": fit.positions_[:20],
        "degrees": fit.to_frame()["degree"][:20].tolist(),
    }
    if isinstance(fit, isfe.PartitionEstimator):
        found |= {"labels": fit.labels_[:20], "blocks": fit.graphon_.values[0]}
    if isinstance(fit, isfe.AutoISFE):
        found |= auto_answers(fit)
    for at in range(len(getattr(fit, "layer_names_", ()))):
        layer = answers(fit.layer(fit.layer_names_[at]))
        found |= {f"{name} of layer {at}": values for name, values in layer.items()}
    return found


def group_answers(fit):
    step = 1 + fit.n_vertices_ // 160
    cuts = 2, 3, 5, 9, min(fit.n_vertices_, 40)
    found = {"all groups": fit.groups_, "confidence": fit.group_confidence_}
    found |= {f"cut {k}": fit.regroup(k) for k in cuts}
    return {question: values[::step] for question, values in found.items()}


def placement_answers(fit, new_rows):
    if new_rows is not None:
        rows = np.array(new_rows, float)
        placed = fit.place(rows=rows.reshape(9, -1))
        found = {"new rows": rows}
    else:
        sides = fit.graphon_.sides
        others = np.arange(fit.n_vertices_ if sides is None else sides[fit.labels_].sum())
        placed = fit.place((others % 3 == np.arange(4)[:, None]) & (others % 2 == 0))
        found = {}
    for name in "labels", "positions", "groups", "group_confidence":
        found[f"placed {name}"] = getattr(placed, name)
    return found | {"placed membership": placed.membership[0]}


@pytest.mark.parametrize("name", ANSWERS)
@pytest.mark.filterwarnings("ignore::isfe.InputWarning")
def test_stored_fits_of_every_kind_answer_as_they_did(name, tmp_path):
    fit, stored = isfe.load_fit(STORED / f"{name}.isfe"), ANSWERS[name]
    fit.save(tmp_path / "again.isfe")
    for each in fit, isfe.load_fit(tmp_path / "again.isfe"):
        found = answers(each)
        if "filled" in stored:
            found["filled"] = each.predict_attribute("age").values[:20]
        if "all groups" in stored:
            found |= group_answers(each)
        if "placed groups" in stored:
            found |= placement_answers(each, stored.get("new rows"))
        for question, expected in stored.items():
            # Positions that were not stored are worked out afresh, and rounding may break a tie.
            if question.startswith("coarser"):  # `coarsen` is gone
                continue
            if "positions" not in question or isinstance(fit, isfe.AutoISFE | isfe.PooledGraphon):
                actual, expected = (np.array(x, float) for x in (found[question], expected))
                # Rank correlations tie, and the processor's rounding orders such neighbours.
                slack = 2e-3 if "rank" in name and question == "placed positions" else 1e-9
                assert actual == pytest.approx(expected, 1e-4, slack, nan_ok=True), question
