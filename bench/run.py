"""Runs the benchmarks, all of them or those named, and prints Markdown tables."""

import platform
import sys
import warnings
from importlib import import_module

from threadpoolctl import threadpool_limits

import isfe
from isfe import _core
from measure import OUT, THREADS, name_the_skipped

SECTIONS = (
    "guard",
    "kernels",
    "paper_fit",
    "auto_speed",
    "dense",
    "sweep",
    "real_speed",
    "kinds_speed",
    "accuracy",
    "structure",
    "groups",
    "group_speed",
    "tables",
    "links",
    "attributes",
    "effects",
    "kinds",
    "several",
    "differences",
    "levels",
    "reading",
    "scale",
)


def main(names: list[str]) -> None:
    if unknown := set(names) - {"quick", *SECTIONS}:
        choices = ", ".join(SECTIONS)
        raise SystemExit(f"unknown: {', '.join(unknown)}; choose from quick, {choices}")
    warnings.simplefilter("ignore", isfe.InputWarning)
    OUT.mkdir(parents=True, exist_ok=True)
    print(
        f"{platform.machine()}, {_core.active_target()}, {THREADS} threads, Python "
        f"{platform.python_version()}"
    )
    for name in names or SECTIONS:
        section = import_module(name)
        with threadpool_limits(THREADS):
            section.run()
        name_the_skipped()


if __name__ == "__main__":
    main(sys.argv[1:])
