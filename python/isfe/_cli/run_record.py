"""summary.json: how `isfe fit` was run, and what it found."""

from argparse import Namespace
from typing import Any

from sklearn.base import BaseEstimator

import isfe
from isfe._cli.arguments import read_options

SUMMARY_VERSION = 1


def method_name(arguments: Namespace) -> str:
    return "pooled" if arguments.pooled else arguments.method


def run_record(arguments: Namespace, fit: BaseEstimator) -> dict[str, Any]:
    """Describe how the command was run."""
    options = read_options(arguments)
    return {
        "summary_version": SUMMARY_VERSION,
        "isfe_version": isfe.__version__,
        "file": arguments.file,
        **({"more_files": arguments.more} if arguments.more else {}),
        "read_options": {name: value for name, value in options.items() if value is not None},
        "method": method_name(arguments),
        "options": fit.get_params(deep=False),
        "seed": arguments.seed,
        "shuffle": arguments.shuffle,
    }
