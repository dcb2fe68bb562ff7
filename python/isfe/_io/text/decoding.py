"""Text as chunks of UTF-8, which is what the core's parsers take."""

import codecs
import re
from collections.abc import Iterator
from functools import partial
from typing import IO

import webencodings

from isfe._base.memory import format_bytes, require_memory
from isfe._base.progress import progress
from isfe._base.wording import option

CHUNK = 1 << 20
CHUNKS_PER_CHECK = 16
PARSED_SIZE = 8  # bytes of Python objects for each byte of text, at the least


def encoding_remedy() -> str:
    """Say what to do with text that cannot be decoded."""
    return f"name its encoding, as in {option('encoding', 'cp1252')}, or save it as UTF-8"


class Text:
    """A seekable stream of text: UTF-8, unless a byte-order mark or `encoding` says otherwise."""

    def __init__(self, stream: IO[bytes], encoding: str | None, errors: str = "strict") -> None:
        self._stream, self._errors, name = stream, errors, encoding or "utf-8"
        try:
            "a".encode(name)
        except LookupError:
            raise ValueError(f"unknown encoding {name!r}; {encoding_remedy()}") from None
        self._encoding = webencodings.Encoding(name, codecs.lookup(name))

    def _read(self) -> Iterator[bytes]:
        """Yield the text from its start, as chunks of UTF-8."""
        self._stream.seek(0)
        raw = iter(partial(self._stream.read, CHUNK), b"")
        try:
            decoded, _ = webencodings.iter_decode(raw, self._encoding, self._errors)
            yield from (text.encode() for text in decoded)
        except UnicodeError as error:
            raise ValueError(f"cannot decode it ({error}); {encoding_remedy()}") from None

    def chunks(self) -> Iterator[bytes]:
        """Yield the text from its start. The last chunk, and no other, is empty."""
        yield from progress(self._read(), "reading", unit="MiB")
        yield b""

    def whole(self) -> bytes:
        """Read all of the text, unless it outgrows the memory, as a small compressed file can."""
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
        """Read the first `size` bytes, and tell whether that is all."""
        head = b""
        for chunk in self._read():
            head += chunk
            if len(head) > size:
                return head[:size], False
        return head, True


def decode_names(names: list[bytes]) -> list[str]:
    """Turn the fields that a parser cut from a `Text` into strings."""
    return [*map(bytes.decode, names)]


def read_whole(stream: IO[bytes], encoding: str | None) -> str:
    """Read all of a text, with plain line ends."""
    return re.sub(r"\r\n?", "\n", Text(stream, encoding).whole().decode())
