"""summary.json: how `isfe fit` was run, and what it found."""

from argparse import Namespace
from typing import Any

import isfe
from isfe._cli.arguments import read_options

SUMMARY_VERSION = 1


def method_name(arguments: Namespace) -> str:
    return "pooled" if arguments.pooled else arguments.method


def input_record(arguments: Namespace) -> dict[str, Any]:
    """Describe what the command read, and how."""
    options = read_options(arguments)
    return {
        "summary_version": SUMMARY_VERSION,
        "isfe_version": isfe.__version__,
        "file": arguments.file,
        **({"more_files": arguments.more} if arguments.more else {}),
        "read_options": {name: value for name, value in options.items() if value is not None},
        "seed": arguments.seed,
    }


def run_record(arguments: Namespace, fit: Any) -> dict[str, Any]:
    """Describe how `isfe fit` was run."""
    method = {"method": method_name(arguments), "options": fit.get_params(deep=False)}
    return input_record(arguments) | method | {"shuffle": arguments.shuffle}
