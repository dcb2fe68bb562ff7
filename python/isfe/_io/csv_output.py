"""CSV files that are safe to open in a spreadsheet."""

import csv
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np

# Apostrophes before a formula get one more, so that no two names are written alike.
FORMULA = re.compile(r"'*(?:(?![-+]?[\d.]+$|')\s*[=+\-@]|[\t\r])")


def _cell(value: Any) -> Any:
    if isinstance(value, float | np.floating):
        return f"{value:.10g}"
    return f"'{value}" if isinstance(value, str) and FORMULA.match(value) else value


def unescaped(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and FORMULA.match(cell) else cell


def write_rows(file: IO[str], header: Sequence[Any], rows: Iterable[Iterable[Any]]) -> None:
    """Write CSV. Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    writer = csv.writer(file)
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)


def write_csv(path: Path, header: Sequence[Any], rows: Iterable[Iterable[Any]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        write_rows(file, header, rows)


def write_by_vertex(path: Path, columns: Mapping[str, Any], order: Any = None) -> None:
    """Write columns with a value for each vertex, in any other `order`. NaN is an empty cell."""
    lists = [each.tolist() if isinstance(each, np.ndarray) else each for each in columns.values()]
    rows = zip(*lists, strict=True) if order is None else ([x[i] for x in lists] for i in order)
    write_csv(path, list(columns), ([None if x != x else x for x in row] for row in rows))


def write_groups(folder: Path, names: Any, groups: Any, confidence: Any, order: Any = None) -> None:
    """Write groups.csv, from the (n,) groups and any (n,) confidence."""
    rounded = [None] * len(groups) if confidence is None else confidence.astype(float).round(4)
    columns = {"vertex": names, "group": groups, "confidence": rounded}
    write_by_vertex(folder / "groups.csv", columns, order)
