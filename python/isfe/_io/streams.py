"""Opening files, pipes and archives as seekable bytes."""

import bz2
import gzip
import lzma
import shutil
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import IO, Any

from isfe._io.options import choose_variable

DECOMPRESSORS: dict[bytes, Any] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
ZIP = b"PK\x03\x04"
DEEPEST_WRAPPING = 3
DAMAGE = (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile, zipfile.BadZipFile)


@dataclass(frozen=True)
class Input:
    stream: IO[bytes]
    name: str
    """Without the suffixes of the compression."""
    variable: str | None
    """None once it has chosen a zip file's member."""
    path: Path | None = None
    """Set if the stream is this plain file."""

    def start(self, size: int) -> bytes:
        self.stream.seek(0)
        data = self.stream.read(size)
        self.stream.seek(0)
        return data

    def members(self) -> list[str]:
        if self.start(4) != ZIP:
            return []
        with zipfile.ZipFile(self.stream) as archive:
            return [member.filename for member in archive.infolist() if not member.is_dir()]

    def zip_format(self) -> str | None:
        """Spreadsheets and NumPy archives are zip files too."""
        members = self.members()
        if "xl/workbook.xml" in members:
            return "xlsx"
        return "npz" if members and all(member.endswith(".npy") for member in members) else None


def _seekable_copy(stream: IO[Any], stack: ExitStack) -> IO[bytes]:
    copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    while chunk := stream.read(shutil.COPY_BUFSIZE):  # type: ignore[attr-defined]
        copy.write(chunk.encode() if isinstance(chunk, str) else chunk)
    return copy


def _is_clutter(member: str) -> bool:
    path = PurePosixPath(member.lower())
    return path.parts[0] == "__macosx" or path.name.startswith((".", "readme", "licen"))


def _unwrap(found: Input, stack: ExitStack) -> Input | None:
    start = found.start(512)
    if start[257:263] in (b"ustar\0", b"ustar "):
        raise ValueError("it is a tar archive; extract it, and read the graph's file")
    for magic, decompress in DECOMPRESSORS.items():
        if start.startswith(magic):
            stream = stack.enter_context(decompress(found.stream))
            return Input(stream, found.name.rpartition(".")[0] or found.name, found.variable)
    if not start.startswith(ZIP) or found.zip_format():
        return None
    members = found.members()
    member = choose_variable(
        members,
        [name for name in members if not _is_clutter(name)],
        found.variable,
        "member of the zip file",
    )
    try:
        return Input(
            stack.enter_context(stack.enter_context(zipfile.ZipFile(found.stream)).open(member)),
            member,
            None,
        )
    except RuntimeError as error:
        raise ValueError(f"cannot unzip it ({error}); extract it first") from error


def _open(source: Any, variable: str | None, stack: ExitStack) -> Input:
    if source == "-":
        source = sys.stdin.buffer
    if hasattr(source, "read"):
        return Input(_seekable_copy(source, stack), "", variable)
    path = Path(source)
    found = Input(stack.enter_context(path.open("rb")), path.name, variable, path)
    return (
        found
        if path.is_file()
        else replace(found, stream=_seekable_copy(found.stream, stack), path=None)
    )


@contextmanager
def open_input(source: Any, variable: str | None) -> Iterator[Input]:
    """Compression is recognised by content. Damage found inside the block is a ValueError."""
    with ExitStack() as stack:
        try:
            found = _open(source, variable, stack)
            for _ in range(DEEPEST_WRAPPING + 1):
                inner = _unwrap(found, stack)
                if inner is None:
                    yield found
                    return
                found = inner
            raise ValueError(
                f"it is compressed more than {DEEPEST_WRAPPING} times over; extract it first"
            )
        except (*DAMAGE, OSError) as error:
            if not isinstance(error, DAMAGE) and "Invalid data stream" not in str(
                error
            ):  # bz2's way
                raise
            raise ValueError(
                f"the compressed data is truncated or corrupted ({error}); "
                "download or copy it again"
            ) from error
