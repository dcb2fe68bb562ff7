"""UCINET's DL files."""

import re
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from isfe._base.wording import option
from isfe._io.arcs import Arcs
from isfe._io.options import ReadOptions
from isfe._io.reading import Reading
from isfe._io.streams import Input
from isfe._io.text.decoding import read_whole
from isfe._io.text.table import number
from isfe._io.vertices import Vertices, check_declared, numbered

LABELS = re.compile(r"(?i)\b(?:(row|col|column|matrix|level)\s+)?labels\s*:")
WORD = re.compile(r'"([^"]*)"|([^\s,]+)')
EMBEDDED = re.compile(r"(?i)\b(?:(row|col|column)\s+)?labels\s+embedded:?")
FORMAT_LINE = re.compile(r"(?im)^\s*format\b.*")
SETTING = re.compile(r"\b(n[rcm]?|format|diagonal)\b[\s=]+(\w+)")
LAYOUTS = {"fm": "fullmatrix", "uh": "upperhalf", "lh": "lowerhalf"}
LAYOUTS |= {"el1": "edgelist1", "el2": "edgelist2", "nl1": "nodelist1", "nl2": "nodelist2"}

Entries: TypeAlias = list[tuple[int, int, float]]


def _words(text: str) -> list[str]:
    return [quoted.strip() or plain for quoted, plain in WORD.findall(text)]


class _Header:
    def __init__(self, text: str) -> None:
        self.embedded = {kind.lower()[:3] for kind in EMBEDDED.findall(text)}
        text = EMBEDDED.sub("", text)
        stated = " ".join([LABELS.split(text)[0], *FORMAT_LINE.findall(text)])
        settings: dict[str, str] = dict(SETTING.findall(stated.lower()))
        pieces = LABELS.split(FORMAT_LINE.sub("", text))[1:]
        lists = zip(pieces[::2], pieces[1::2], strict=True)
        self.labels = {(kind or "").lower()[:3]: _words(names) for kind, names in lists}
        self.layout = LAYOUTS.get(settings.get("format", "fm"), settings.get("format", ""))
        if self.layout not in LAYOUTS.values():
            raise ValueError(
                f"isfe does not read the DL format {self.layout!r}; export it as a full matrix "
                f"or an edge list"
            )
        sizes = [settings.get(key, settings.get("n", "")) for key in ("nr", "nc")]
        sizes.append(settings.get("nm", "1"))
        if not all(map(str.isdecimal, sizes)):
            raise ValueError("its header lacks the number of vertices; add it, as in DL N=20")
        self.n_rows, self.n_cols, self.n_matrices = (check_declared(int(size)) for size in sizes)
        self.has_diagonal = settings.get("diagonal") != "absent"
        self.two_mode = self.layout.endswith("2") or self.n_rows != self.n_cols
        rows, cols = (set(self.labels.get(axis, ())) for axis in ("row", "col"))
        self.has_other_columns = bool(rows and cols) and not rows & cols

    def embeds(self, axis: str) -> bool:
        return bool(self.embedded & {"", axis})

    def columns_of(self, row: int) -> list[int]:
        first = row if self.layout == "upperhalf" else 0
        last = row + 1 if self.layout == "lowerhalf" else self.n_cols
        return [j for j in range(first, last) if j != row or self.has_diagonal]


class _Axis:
    """The rows or the columns, which the data give by number or by label."""

    def __init__(self, size: int, labels: list[str], is_embedded: bool) -> None:
        if len(labels) > size or len(set(labels)) < len(labels):
            raise ValueError(
                f"it has {len(labels)} labels for {size} vertices, or repeats one; mend them"
            )
        self._size = size
        self._is_embedded = is_embedded
        self._places = {label: at for at, label in enumerate(labels)}

    def place(self, word: str) -> int:
        """Find the index of a vertex that is given by its label or its number."""
        if self._is_embedded:
            place = self._places.setdefault(word, len(self._places))
        else:
            place = int(word) - 1 if word.isdecimal() else self._places.get(word, -1)
        if not 0 <= place < self._size:
            raise ValueError(
                f"{word!r} is none of its {self._size} vertices; mend it, or the header"
            )
        return place

    def names(self) -> list[str]:
        names = [*self._places, *numbered(self._size)[len(self._places) :]]
        return names if len(set(names)) == len(names) else numbered(self._size)


def _weight(word: str) -> float:
    if (weight := number(word)) is None and word.upper() not in ("NA", "."):
        raise ValueError(f"the entry {word!r} is not a number; mend it")
    return np.nan if weight is None or weight >= 1e37 else weight  # UCINET's mark for missing


def _matrices(header: _Header, data: str, rows: _Axis, cols: _Axis) -> Iterator[Entries]:
    """Yield each full or half matrix as a list of (row, column, weight)."""
    words = iter(word for word in _words(data) if word != "!")

    def take() -> str:
        if (word := next(words, None)) is None:
            raise ValueError("its matrix ends early, so it is truncated; get the whole file")
        return word

    for _ in range(header.n_matrices):
        targets = [cols.place(take()) if header.embeds("col") else j for j in range(header.n_cols)]
        entries = []
        for i in range(header.n_rows):
            source = rows.place(take()) if header.embeds("row") else i
            weights = ((j, _weight(take())) for j in header.columns_of(i))
            entries += [(source, targets[j], weight) for j, weight in weights if weight]
        yield entries
    if next(words, None) is not None:
        raise ValueError("it has more entries than its header declares; mend N or NM")


def _lists(header: _Header, data: str, rows: _Axis, cols: _Axis) -> Iterator[Entries]:
    """Yield each edge list or node list as a list of (row, column, weight)."""
    for block in re.split(r"(?m)^\s*!\s*$", data)[: header.n_matrices]:
        entries = []
        for own, *others in filter(None, map(_words, block.split("\n"))):
            source, weight = rows.place(own), 1.0
            if header.layout.startswith("edge") and len(others) > 1:
                weight, others = _weight(others[1]), others[:1]
            entries += [(source, cols.place(other), weight) for other in others]
        yield entries


def read_dl(found: Input, options: ReadOptions, arcs: Arcs) -> Reading:
    """Read UCINET's DL format."""
    parts = re.split(r"(?i)\bdata\s*:", read_whole(found.stream, options.encoding), maxsplit=1)
    if len(parts) < 2:
        raise ValueError("it has no DATA: line, so it is truncated or not DL; get the whole file")
    header = _Header(parts[0])
    labels = header.labels
    of_rows = labels.get("row", labels.get("", [] if header.two_mode else labels.get("col", [])))
    rows = _Axis(header.n_rows, of_rows, header.embeds("row"))
    two_mode = options.two_mode or header.two_mode
    cols = _Axis(header.n_cols, labels.get("col", []), header.embeds("col")) if two_mode else rows
    if two_mode and not options.two_mode:
        raise ValueError(f"it is a two-mode table; pass {option('two_mode', True)}")
    if header.has_other_columns and options.two_mode is None:
        raise ValueError(
            f"its rows and columns have different labels; pass {option('two_mode', True)} to keep "
            f"them apart, or {option('two_mode', False)} if they are the same vertices"
        )
    names = labels.get("mat", labels.get("lev", []))
    names = names if len(names) == header.n_matrices else numbered(header.n_matrices)
    arcs.is_undirected = header.layout.endswith("half")
    is_single = header.n_matrices == 1 or arcs.layers.wanted is not None
    arcs.tally.is_matrix = header.layout == "fullmatrix" and is_single
    read = _lists if "list" in header.layout else _matrices
    for name, entries in zip(names, read(header, parts[1], rows, cols), strict=False):
        if header.n_matrices == 1 or arcs.layers.wants(name):
            table = np.reshape(entries, (-1, 3))
            pairs, is_blank = table[:, :2].astype(np.int32), np.isnan(table[:, 2])
            arcs.add_listed(pairs[~is_blank], table[~is_blank, 2])
            arcs.unobserved = np.vstack([arcs.unobserved, pairs[is_blank]])
    if two_mode:
        return Reading(arcs, Vertices.two_mode(rows.names(), cols.names()))
    return Reading(arcs, Vertices.named(rows.names()), has_matrices=header.layout == "fullmatrix")
