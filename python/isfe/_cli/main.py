"""The entry point: runs a command, and turns a user's mistake into one line."""

import signal
import sys
import threading
import warnings
from collections.abc import Sequence
from importlib import import_module

import isfe
from isfe._cli.arguments import build_parser

INTERRUPTED = 130


def _note(message: object, *_: object, **__: object) -> None:
    print(f"note: {message}", file=sys.stderr)


def _describe(error: BaseException) -> str:
    if isinstance(error, OSError) and error.strerror:
        return (
            f"{error.filename}: {error.strerror}; check the path"
            if error.filename
            else f"{error.strerror}; nothing was written"
        )
    return str(error) or type(error).__name__


def main(argv: Sequence[str] | None = None) -> int:
    arguments = build_parser().parse_args(argv)
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that partial files go
    try:
        with warnings.catch_warnings(), isfe.show_progress():
            warnings.showwarning = _note
            import_module(f"isfe._cli.{arguments.command}").run(arguments)
    except KeyboardInterrupt:
        print("isfe: interrupted", file=sys.stderr)
        return INTERRUPTED
    except (ValueError, OSError, MemoryError, ImportError) as error:
        print(f"isfe: error: {_describe(error)}", file=sys.stderr)
        return 1
    return 0
