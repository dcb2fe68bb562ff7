"""Matrix Market, including the sloppy headers of some repositories."""

import re

import numpy as np

from isfe import _core
from isfe._base.memory import require_memory
from isfe._base.wording import option
from isfe._io.arcs import Arcs
from isfe._io.options import ReadOptions, check_declared_count
from isfe._io.reading import Reading
from isfe._io.streams import Input
from isfe._io.text.decoding import Text
from isfe._io.text.matrix import check_one_mode
from isfe._io.vertices import Vertices, numbered

BANNER_BYTES = 1 << 20
SIZES = re.compile(rb"%*\s*(\d{1,30})\s+(\d{1,30})(?:\s+(\d{1,30}))?\s*")


def _find_sizes(lines: list[bytes], coordinate: bool) -> tuple[int, list[int]]:
    """Count the lines before the entries, and read the sizes, which may have been commented out."""
    filled = [at for at, line in enumerate(lines) if line.strip()]
    first = next((at for at in filled if not lines[at].lstrip().startswith(b"%")), len(lines))

    def sizes_at(at: int) -> list[int]:
        match = SIZES.fullmatch(lines[at]) if 0 <= at < len(lines) else None
        sizes = [int(size) for size in match.groups() if size] if match else []
        return sizes if len(sizes) == 2 + coordinate else []

    plain, commented = sizes_at(first), sizes_at(first - 1)
    # A size line that is commented out leaves an entry in its place, and so one line fewer.
    n_after = sum(at > first for at in filled)
    is_borne_out = plain[2:] == [n_after] and commented[2:] != [n_after + 1]
    is_better = commented and (not plain or (commented[0] == commented[1] and plain[0] != plain[1]))
    if is_better and not is_borne_out:
        return first, commented
    if not plain:
        raise ValueError(
            f"line {first + 1}: expected the numbers of rows, columns and entries; "
            f"mend it, or pass {option('format', 'edgelist')}"
        )
    return first + 1, plain


def _read_array(text: Text, skip: int, n_rows: int, n_cols: int, symmetry: str, arcs: Arcs) -> None:
    """Read the dense form, column by column. SciPy's reader would not notice if it is truncated."""
    purpose = f"a {n_rows:,} x {n_cols:,} array"
    require_memory(32 * n_rows * n_cols, purpose, "save it in coordinate form")
    values: list[float | None] = []
    for line, cells in _core.split_records(text.whole(), True, _core.Dialect(" ", True, skip)):
        values += map(_core.parse_number, cells)
        if None in values[-len(cells) :]:
            raise ValueError(f"line {line}: an entry is not a number; mend it")
    stored, is_skew = np.ones((n_cols, n_rows), bool), symmetry == "skew-symmetric"
    stored = stored if symmetry == "general" else np.triu(stored, is_skew)
    check_declared_count(len(values), int(stored.sum()), "entries")
    by_column = np.zeros(stored.shape)
    by_column[stored] = values
    if symmetry != "general":
        by_column += np.triu(by_column, 1).T * (-1 if is_skew else 1)
    arcs.add_matrix(by_column.T)
    arcs.tally.is_matrix, arcs.tally.dropped = True, 0


def read_matrix_market(found: Input, options: ReadOptions, arcs: Arcs) -> Reading:
    """Read a Matrix Market file, in coordinate or array form."""
    text = Text(found.stream, options.encoding)
    lines = text.head(BANNER_BYTES)[0].splitlines()
    banner = next((line for line in lines if line.strip()), b"").lower().decode("latin-1").split()
    if "complex" in banner:
        raise ValueError("its entries are complex; save their absolute values")
    coordinate = "array" not in banner
    symmetry = next((x for x in banner if x.endswith(("symmetric", "hermitian"))), "general")
    skip, (n_rows, n_cols, *n_entries) = _find_sizes(lines, coordinate)
    check_one_mode(n_rows, n_cols, options.two_mode)
    rows = numbered(n_rows)
    if options.two_mode and symmetry != "general":
        raise ValueError(f"a symmetric matrix is no two-mode table; leave out {option('two_mode')}")
    names = Vertices.two_mode(rows, numbered(n_cols)) if options.two_mode else Vertices.named(rows)
    reading = Reading(arcs, names)
    if not coordinate:
        _read_array(text, skip, n_rows, n_cols, symmetry, arcs)
        return reading
    weighted = "pattern" not in banner and options.weight is not False
    if not weighted:
        options.refuse_threshold("this matrix")
    fields = _core.EdgeListLayout(
        source=0,
        target=1,
        weight=2 if weighted else -1,
        fewest_fields=3 if {"real", "integer"} & {*banner} else 2,
        most_fields=3,
        n_sources=n_rows,
        n_targets=n_cols,
    )
    dialect = _core.Dialect(" ", True, skip)
    if symmetry == "skew-symmetric" and weighted:
        parser = _core.EdgeListParser(dialect, fields, _core.WeightRule(None, True))
        for chunk in text.chunks():
            pairs, weights = parser.feed(chunk), parser.weights.kept
            arcs.add_listed(np.vstack([pairs, pairs[:, ::-1]]), np.hstack([weights, -weights]))
    else:
        arcs.is_undirected = symmetry != "general"
        parser = _core.EdgeListParser(dialect, fields, arcs.rule())
        arcs.parse(parser, text.chunks())
    check_declared_count(parser.n_records, n_entries[0], "entries")
    arcs.tally.is_matrix = symmetry in ("general", "skew-symmetric")
    return reading
