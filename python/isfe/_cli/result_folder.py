"""A command's folder of results, which may also hold the user's own files.

Each result has a *record*, a JSON file that lists the result's files. `--force` replaces or
removes only what the earlier record lists, and never an input.
"""

import json
import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from isfe._base.atomic import is_input, refuse_existing, refuse_input, staging_folder

FILES_IMPLIED_BY_KEY = {
    "summary_version": "fit.png fit.isfe",
    "dropped_vertices": "vertices.csv",
    "n_classes": "classes.csv blocks.csv",
    "n_groups": "groups.csv group_confidence.csv group_summary.csv group_blocks.csv",
    "layer_names": "layer_blocks.csv layer_groups.csv",
    "is_smooth": "positions.csv blocks.csv",
    "difference_version": "differences.csv vertex_groups.csv difference.png",
}
"""Records of releases before 0.5 list no files, but these keys show what was written with them."""
SIGNATURES = {
    "report.html": b"isfe-report-version",
    "group_markers.csv": b"group,column,mean,mean_of_others",
}
"""Files that such a record does not imply, with text that identifies them as isfe's."""


def _files_of_unlisted_record(record: Mapping[str, Any], folder: Path) -> set[str]:
    """List the files that belong to a stored record without a list of its own."""
    implied = (names.split() for key, names in FILES_IMPLIED_BY_KEY.items() if key in record)
    identified = (
        name
        for name, text in SIGNATURES.items()
        if (folder / name).is_file() and text in (folder / name).read_bytes()
    )
    return set(identified).union(*implied)


def _files_of_earlier_result(folder: Path, record_name: str) -> set[str]:
    """List the files of the result in `folder`, with its record; none if it holds no result."""
    try:
        record = json.loads((folder / record_name).read_bytes())
    except (OSError, ValueError):
        return set()
    if not isinstance(record, dict) or "isfe_version" not in record:
        return set()
    listed = record["files"] if "files" in record else _files_of_unlisted_record(record, folder)
    return {record_name, *listed} & set(os.listdir(folder))


@dataclass(frozen=True)
class ResultFolder:
    """Where a result goes, and what it must not harm."""

    path: Path
    record_name: str
    inputs: Sequence[Any]
    force: bool

    def _check_writable(self, names: Collection[str]) -> None:
        """Raise unless each of these files is absent, or may be replaced."""
        earlier = _files_of_earlier_result(self.path, self.record_name)
        existing = [self.path / name for name in names if os.path.lexists(self.path / name)]
        for path in existing:
            refuse_input(path, self.inputs)
            if path.name not in earlier or path.is_dir():
                raise FileExistsError(
                    f"{path} exists, and no earlier result lists it as its own; move it away, or "
                    "choose another --out"
                )
        if existing and not self.force:
            refuse_existing(existing[-1])

    def _publish(self, staging: Path) -> None:
        """Move the staged files into place. The record comes last, so it implies the rest."""
        names = sorted(os.listdir(staging), key=lambda name: name == self.record_name)
        self._check_writable(names)
        for name in names:
            with (staging / name).open("r+b") as file:
                os.fsync(file.fileno())
        if not self.path.exists():
            self.path.parent.mkdir(parents=True, exist_ok=True)
            staging.rename(self.path)
            return
        for name in _files_of_earlier_result(self.path, self.record_name) - set(names):
            if (self.path / name).is_file() and not is_input(self.path / name, self.inputs):
                (self.path / name).unlink()
        for name in names:
            (staging / name).replace(self.path / name)

    @contextmanager
    def staged(self, expected: Collection[str]) -> Iterator[Path]:
        """Yield a folder whose files become the result once the block has succeeded.

        The `expected` files are checked at once, so that a refusal comes before the work.
        """
        self._check_writable([*expected, self.record_name])
        with staging_folder(self.path.absolute()) as staging:
            yield staging
            self._publish(staging)

    def write_record(self, staging: Path, record: Mapping[str, Any]) -> str:
        """Write the record with the list of the staged files, and return words on all of them."""
        files = sorted(os.listdir(staging))
        text = json.dumps({**record, "files": files}, indent=2, default=repr)
        (staging / self.record_name).write_text(text + "\n", encoding="utf-8")
        return f"{', '.join([*files, self.record_name])} in {self.path}"
