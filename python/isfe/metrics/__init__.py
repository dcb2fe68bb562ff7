"""How close an estimate is to the truth."""

from isfe.metrics._alignment import cut_distance_bound, mise_bound
from isfe.metrics._cut import CutNorm, cut_metric, cut_norm
from isfe.metrics._errors import fraction_correct, mse

__all__ = [
    "CutNorm",
    "cut_distance_bound",
    "cut_metric",
    "cut_norm",
    "fraction_correct",
    "mise_bound",
    "mse",
]
