"""Opening files, pipes and archives as seekable bytes."""

import bz2
import gzip
import lzma
import shutil
import sys
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import IO, Any

from isfe._graph.simplify import listed
from isfe._io.options import choose_variable

DECOMPRESSORS: dict[bytes, Any] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
ZIP = b"PK\x03\x04"
DEEPEST_WRAPPING = 3
DAMAGE = EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile, zipfile.error, tarfile.TarError


@dataclass(frozen=True)
class Input:
    stream: IO[bytes]
    name: str
    """Without the suffixes of the compression."""
    variable: str | None
    """None once it has chosen an archive's member."""
    path: Path | None = None
    """Set if the stream is this plain file."""
    notes: tuple[str, ...] = ()
    folder: Path | None = None
    """Where the file lies, compressed or not."""

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()[1:]

    def start(self, size: int) -> bytes:
        self.stream.seek(0)
        data = self.stream.read(size)
        self.stream.seek(0)
        return data

    def members(self) -> list[str]:
        """List the files in a zip archive; none if it is no such archive."""
        if self.start(4) != ZIP:
            return []
        with zipfile.ZipFile(self.stream) as archive:
            if any(member.header_offset < 0 for member in archive.infolist()):
                raise zipfile.BadZipFile("a member lies before the start of the file")
            return [member.filename for member in archive.infolist() if not member.is_dir()]

    def zip_format(self) -> str | None:
        """Name the format if it is itself a zip file: a spreadsheet, or NumPy's or PyTorch's."""
        members = self.members()
        if "xl/workbook.xml" in members:
            return "xlsx"
        if "content.xml" in members and "mimetype" in members:
            return "ods"
        if any(member.endswith("/data.pkl") for member in members):
            return "pt"
        return "npz" if members and all(member.endswith(".npy") for member in members) else None


def _seekable_copy(stream: IO[Any], stack: ExitStack) -> IO[bytes]:
    copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    while chunk := stream.read(shutil.COPY_BUFSIZE):  # type: ignore[attr-defined]
        copy.write(chunk.encode() if isinstance(chunk, str) else chunk)
    return copy


def is_clutter(member: str) -> bool:
    path = PurePosixPath(member.lower())
    return path.parts[0] == "__macosx" or path.name.startswith((".", "readme", "licen"))


def _is_main(member: str) -> bool:
    """Tell whether a member is named as KONECT and SuiteSparse name an archive's graph."""
    path = PurePosixPath(member)
    return path.name.startswith("out.") or path.name == f"{path.parent.name}.mtx"


def _member(found: Input, members: list[str], extract: Callable[[str], Any], kind: str) -> Input:
    """Open the archive's member that holds the graph, with a note on those left out."""
    others = [name for name in members if not is_clutter(name)]
    likely = [name for name in others if _is_main(name)] or others
    # With one likely member, `variable` may be meant for what is inside it.
    wanted = None if len(likely) == 1 and found.variable not in members else found.variable
    member = choose_variable(members, likely, wanted, f"member of the {kind} file")
    left = [name for name in others if name != member and wanted is None]
    notes = (f"read {member}, and left out {listed(left)}",) if left else ()
    return Input(extract(member), member, None if wanted else found.variable, notes=notes)


def _unwrap(found: Input, stack: ExitStack) -> Input | None:
    """Remove one layer of compression or archive, or return None if there is none."""
    start = found.start(512)
    if start[257:263] in (b"ustar\0", b"ustar "):
        tar = stack.enter_context(tarfile.open(fileobj=found.stream, mode="r:"))  # noqa: SIM115
        return _member(found, [each.name for each in tar if each.isfile()], tar.extractfile, "tar")
    for magic, decompress in DECOMPRESSORS.items():
        if start.startswith(magic):
            stream = stack.enter_context(decompress(found.stream))
            name = found.name.rpartition(".")[0] or found.name
            return replace(found, stream=stream, name=name, path=None)
    if not start.startswith(ZIP) or found.zip_format():
        return None
    members, archive = found.members(), stack.enter_context(zipfile.ZipFile(found.stream))
    try:
        return _member(found, members, lambda name: stack.enter_context(archive.open(name)), "zip")
    except RuntimeError as error:
        raise ValueError(f"cannot unzip it ({error}); extract it first") from error


def _open(source: Any, variable: str | None, stack: ExitStack) -> Input:
    """Open a path, a stream or standard input. What cannot seek is copied to a file."""
    if source == "-":
        source = sys.stdin.buffer
    if hasattr(source, "read"):
        return Input(_seekable_copy(source, stack), "", variable)
    path = Path(source)
    found = Input(stack.enter_context(path.open("rb")), path.name, variable, path, (), path.parent)
    if path.is_file():
        return found
    return replace(found, stream=_seekable_copy(found.stream, stack), path=None)


@contextmanager
def open_input(source: Any, variable: str | None) -> Iterator[Input]:
    """Open and unwrap a source.

    Compression is recognised by content. Damage found inside the block is a ValueError.
    """
    with ExitStack() as stack:
        try:
            found = _open(source, variable, stack)
            for _ in range(DEEPEST_WRAPPING + 1):
                if (inner := _unwrap(found, stack)) is None:
                    yield found
                    return
                found = inner
            raise ValueError(f"it is compressed more than {DEEPEST_WRAPPING} times; extract it")
        except (*DAMAGE, OSError) as error:
            is_damaged_bz2 = "Invalid data stream" in str(error)
            if not isinstance(error, DAMAGE) and not is_damaged_bz2:
                raise
            raise ValueError(
                f"the compressed data is truncated or corrupted ({error}); "
                "download or copy it again"
            ) from error
