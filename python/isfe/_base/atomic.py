"""Outputs that appear whole or not at all."""

import os
import re
import secrets
import shutil
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from isfe._base.types import PathLike
from isfe._base.wording import option


def _partial_name(target: Path) -> str:
    return f".{target.name[:64]}.{secrets.token_hex(4)}.partial"


def _mention_leftovers(folder: Path, target: Path) -> None:
    """They are not deleted, as another run may be writing them."""
    pattern = re.compile(re.escape(f".{target.name[:64]}.") + r"[0-9a-f]{8}\.partial")
    with suppress(OSError):
        if left := sorted(filter(pattern.fullmatch, os.listdir(folder))):
            warnings.warn(
                f"{folder} holds {', '.join(left[:5])}, from a run that was killed or is still "
                f"going; delete them once none is running",
                stacklevel=4,
            )


def _refuse_existing(path: Path) -> None:
    if os.path.lexists(path):
        raise FileExistsError(
            f"{path} exists; choose another path, or replace it with {option('overwrite', True)}"
        )


@contextmanager
def _naming(target: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise type(error)(f"cannot write {target}: {error.strerror}; choose another path") from None


@contextmanager
def atomic_file(path: PathLike, overwrite: bool) -> Iterator[BinaryIO]:
    """A file that takes the name `path` once the block has succeeded."""
    target = Path(path)
    if target.exists() and not target.is_file():
        raise OSError(f"cannot write {target}: it is a folder or a device; give the name of a file")
    if not overwrite:
        _refuse_existing(target)
    _mention_leftovers(target.parent, target)
    partial = target.with_name(_partial_name(target))
    with _naming(target):
        file = partial.open("xb")
    try:
        with file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if not overwrite:
            _refuse_existing(target)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def atomic_folder(path: PathLike, names: Collection[str], overwrite: bool) -> Iterator[Path]:
    """A staging folder, whose files move to `path` once the block has succeeded.

    `names` are the files that a result may consist of, in the order in which they should appear.
    Anything else in an existing folder is left alone.
    """
    target = Path(path).absolute()

    def check_free() -> None:
        for name in names:
            if not overwrite:
                _refuse_existing(target / name)
            if (target / name).is_dir():
                raise IsADirectoryError(
                    f"cannot write {target / name}: it is a folder; move it away"
                )

    check_free()
    home = next(folder for folder in (target, *target.parents) if os.path.lexists(folder))
    _mention_leftovers(home, target)
    staging = home / _partial_name(target)
    with _naming(target):
        staging.mkdir()
    try:
        yield staging
        check_free()
        for written in staging.iterdir():
            with written.open("r+b") as file:
                os.fsync(file.fileno())
        if not target.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            staging.rename(target)
            return
        for name in reversed(list(names)):
            if not (staging / name).exists():
                (target / name).unlink(missing_ok=True)
        for name in names:
            with suppress(FileNotFoundError):
                (staging / name).replace(target / name)
    finally:
        shutil.rmtree(staging, ignore_errors=True)
