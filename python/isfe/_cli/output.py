"""Standard output and error, which may be closed, full, or unable to show a name."""

import errno
import os
import sys
from contextlib import suppress
from typing import Any


def _write(stream: Any, text: str) -> None:
    """Write and flush, escaping what the stream cannot encode."""
    if stream is None:
        raise OSError(errno.EBADF, "it is closed")
    encoding = stream.encoding or "utf-8"
    try:
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
        stream.flush()
    except OSError:
        # What is left in its buffer would fail again at exit.
        with suppress(OSError, ValueError), open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        raise


def say(text: str, to_stderr: bool = False) -> None:
    """Print a message about finished work, ignoring a closed stream."""
    with suppress(OSError, ValueError):
        _write(sys.stderr if to_stderr else sys.stdout, text + "\n")


def write_result(text: str) -> None:
    """Print the command's result. A reader that closes the pipe early is no failure."""
    try:
        _write(sys.stdout, text)
    except BrokenPipeError:
        pass
    except OSError as error:
        raise OSError(f"cannot write to standard output: {error.strerror}; redirect it") from None
