"""The entry point: runs a command, and turns a user's mistake into one line."""

import gc
import signal
import threading
import warnings
from collections.abc import Sequence
from importlib import import_module

import isfe
from isfe._base.wording import speaking_in_flags
from isfe._cli.arguments import TIME_OPTIONS, build_parser
from isfe._cli.output import say

INTERRUPTED = 130


def _note(message: object, *_: object, **__: object) -> None:
    say(f"note: {message}", to_stderr=True)


def _describe(error: BaseException) -> str:
    """Word an error for the terminal."""
    if isinstance(error, OSError) and error.strerror:
        return (
            f"{error.filename}: {error.strerror}; check the path"
            if error.filename
            else f"{error.strerror}; nothing was written"
        )
    return str(error) or type(error).__name__


def command() -> int:
    """Run the `isfe` command, in a process of its own."""
    status = main()
    gc.freeze()  # searching everything for garbage as the process ends would be time lost
    return status


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    parser = build_parser()
    arguments = parser.parse_args(argv)
    takes_one = hasattr(arguments, "layers") and not (arguments.layers or arguments.pooled)
    if takes_one and any(getattr(arguments, name) is not None for name in TIME_OPTIONS):
        arguments.layers = True
    elif takes_one and arguments.more:
        parser.error("several files need --layers (the same vertices) or --pooled (different ones)")
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that partial files go
    try:
        with warnings.catch_warnings(), isfe.show_progress(), speaking_in_flags():
            warnings.showwarning = _note
            import_module(f"isfe._cli.{arguments.command}").run(arguments)
    except KeyboardInterrupt:
        say("isfe: interrupted", to_stderr=True)
        return INTERRUPTED
    except (ValueError, OSError, MemoryError, ImportError) as error:
        say(f"isfe: error: {_describe(error)}", to_stderr=True)
        return 1
    except RuntimeError as error:
        if "thread" not in str(error):
            raise
        say(
            f"isfe: error: {error}; raise the limit on memory or processes, or pass --threads 1",
            to_stderr=True,
        )
        return 1
    return 0
