"""What a stored fit answers, in the form that tests/stored/*/answers.json keeps it."""

import numpy as np

import isfe


def _auto_answers(fit):
    choices = [fit.rank_, fit.uses_local_evidence_, max(fit.class_scores_.values())]
    shares = [*fit.component_weights_.values(), *getattr(fit, "attribute_gains_", {}).values()]
    return {
        "groups": fit.groups_[:40],
        "membership": fit.membership_[0],
        "intervals": np.ravel([ends[0] for ends in fit.block_intervals()]),
        "choices": [float(each) for each in choices + shares],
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
        found["coarser"] = fit.coarsen(min(fit.n_classes_, 2))[:20]
    if isinstance(fit, isfe.AutoISFE):
        found |= _auto_answers(fit)
    for at in range(len(getattr(fit, "layer_names_", ()))):
        layer = answers(fit.layer(fit.layer_names_[at]))
        found |= {f"{name} of layer {at}": values for name, values in layer.items()}
    return found
