"""Text in any encoding, as chunks of UTF-8."""

import codecs
import re
from collections.abc import Iterator
from typing import IO

from isfe._base.memory import format_bytes, require_memory
from isfe._base.progress import progress
from isfe._base.wording import option
from isfe._graph.simplify import Tally

CHUNK = 1 << 20
CHUNKS_PER_CHECK = 16
PARSED_SIZE = 8  # bytes of Python objects for each byte of text, at the least
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
XML_DECLARATION = re.compile(rb"""<\?xml[^>]*encoding=["']([\w.-]+)["']""")


def _unmarked_encoding(start: bytes) -> str | None:
    for zeros, encoding in (start[1::2], "utf-16-le"), (start[0::2], "utf-16-be"):
        if zeros.count(0) > len(zeros) / 3 and start.count(0) < 1.2 * zeros.count(0):
            return encoding
    declared = XML_DECLARATION.match(start)
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None


class Text:
    """Text of unknown encoding passes through as bytes, and only its names are decoded."""

    def __init__(self, stream: IO[bytes], encoding: str | None) -> None:
        self._stream = stream
        stream.seek(0)
        start = stream.read(1024)
        mark, marked = next(
            ((mark, name) for mark, name in MARKS if start.startswith(mark)), (b"", None)
        )
        self._offset = len(mark)
        self._encoding = marked or encoding or _unmarked_encoding(start)
        try:
            "a".encode(self._encoding or "utf-8")
        except LookupError:
            raise ValueError(
                f"unknown encoding {self._encoding!r}; pass one such as "
                f"{option('encoding', 'cp1252')}"
            ) from None

    def _read(self) -> Iterator[bytes]:
        self._stream.seek(self._offset)
        raw = iter(lambda: self._stream.read(CHUNK), b"")
        if self._encoding is None:
            yield from raw
            return
        try:
            yield from (text.encode() for text in codecs.iterdecode(raw, self._encoding))
        except UnicodeError as error:
            raise ValueError(
                f"it is truncated or not {self._encoding} text ({error}); pass the right "
                f"{option('encoding')}"
            ) from None

    def chunks(self) -> Iterator[bytes]:
        """From the start. The last chunk, and no other, is empty."""
        yield from progress(self._read(), "reading", unit="MiB")
        yield b""

    def whole(self) -> bytes:
        """All of the text, unless it outgrows the memory, as a small compressed file can."""
        chunks, size = [], 0
        for chunk in self.chunks():
            chunks.append(chunk)
            size += len(chunk)
            if len(chunks) % CHUNKS_PER_CHECK == 0:
                purpose = (
                    f"parsing over {format_bytes(size)} of text, which this format loads whole,"
                )
                require_memory(PARSED_SIZE * size, purpose, "save the graph as an edge list")
        return b"".join(chunks)

    def head(self, size: int) -> tuple[bytes, bool]:
        """The first `size` bytes, and whether that is all."""
        head = b""
        for chunk in self._read():
            head += chunk
            if len(head) > size:
                return head[:size], False
        return head, True


def decode_names(names: list[bytes], tally: Tally | None = None) -> list[str]:
    try:  # not `suppress`, which costs more than decoding a row does
        return [*map(bytes.decode, names)]
    except UnicodeDecodeError:
        pass
    remedy = f"pass {option('encoding')} if names look wrong"
    note = f"read the text, which is not UTF-8, as Windows-1252 ({remedy})"
    if tally is not None:
        tally.note(note)
    # Windows-1252 leaves five bytes undefined; escapes keep names with them distinct.
    return [name.decode("cp1252", "backslashreplace") for name in names]


def read_whole(stream: IO[bytes], encoding: str | None, tally: Tally) -> str:
    """With plain line ends."""
    (content,) = decode_names([Text(stream, encoding).whole()], tally)
    return re.sub(r"\r\n?", "\n", content)
