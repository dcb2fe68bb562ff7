"""Outputs that appear whole or not at all."""

import os
import re
import secrets
import shutil
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from isfe._base.types import PathLike
from isfe._base.wording import option


def _partial_name(target: Path) -> str:
    return f".{target.name[:64]}.{secrets.token_hex(4)}.partial"


def _mention_leftovers(folder: Path, target: Path) -> None:
    """Warn of partial outputs. They are not deleted, as another run may be writing them."""
    pattern = re.compile(re.escape(f".{target.name[:64]}.") + r"[0-9a-f]{8}\.partial")
    with suppress(OSError):
        if left := sorted(filter(pattern.fullmatch, os.listdir(folder))):
            warnings.warn(
                f"{folder} holds {', '.join(left[:5])}, from a run that was killed or is still "
                f"going; delete them once none is running",
                stacklevel=4,
            )


def is_input(path: PathLike, inputs: Iterable[Any]) -> bool:
    """Tell whether `path` is one of the inputs under any name, or a file in an input folder.

    An input is a path, an open file, "-" for standard input, or None.
    """
    for source in filter(None, inputs):
        given: Any = sys.stdin if source == "-" else source
        with suppress(OSError, TypeError, ValueError):  # absent, or a stream without a file
            status = os.fstat(given.fileno()) if hasattr(given, "fileno") else os.stat(given)
            if any(os.path.samestat(status, os.stat(each)) for each in (path, Path(path).parent)):
                return True
    return False


def refuse_input(path: PathLike, inputs: Iterable[Any]) -> None:
    """Raise if writing `path` would replace one of the `inputs`."""
    if is_input(path, inputs):
        raise FileExistsError(
            f"{path} is an input, and isfe never replaces one; write the result somewhere else"
        )


def refuse_existing(path: Path) -> None:
    """Raise if `path` exists, and name the option that replaces it."""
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
    """Yield a file that takes the name `path` once the block has succeeded."""
    target = Path(path)
    if target.exists() and not target.is_file():
        raise OSError(f"cannot write {target}: it is a folder or a device; give the name of a file")
    if not overwrite:
        refuse_existing(target)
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
            refuse_existing(target)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def staging_folder(target: Path) -> Iterator[Path]:
    """Yield a hidden folder on the file system of `target`, and delete it afterwards."""
    home = next(folder for folder in (target, *target.parents) if os.path.lexists(folder))
    _mention_leftovers(home, target)
    staging = home / _partial_name(target)
    with _naming(target):
        staging.mkdir()
    try:
        yield staging
    finally:
        shutil.rmtree(staging, ignore_errors=True)
