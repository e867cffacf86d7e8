"""The entry point, and the one place where errors become exit codes."""

import contextlib
import gc
import os
import signal
import sys
from collections.abc import Sequence
from types import FrameType

from divcli.errors import DivcliError, UsageError

FAILED, MISUSED, ALARMED = 1, 2, 3


class Signalled(BaseException):
    """A signal, or a closed pipe, asks the process to clean up and stop quietly."""

    def __init__(self, number: int) -> None:
        self.code = 128 + number


def main() -> None:
    limit_threads()
    gc.set_threshold(100_000)  # the default spends a tenth of start-up in looking for garbage
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) is not signal.SIG_IGN:  # as under nohup
            signal.signal(number, _stop)
    code = run(sys.argv[1:])
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:  # already reported; keep Python from trying again as it exits
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    gc.freeze()  # nor is there any point in looking on the way out
    sys.exit(code)


def run(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit code."""
    try:
        from divcli.cli.app import dispatch

        dispatch(arguments)
    except SystemExit as done:
        return int(done.code or 0)
    except Signalled as stop:
        return stop.code
    except DivcliError as error:
        from divcli.cli.wording import as_flag

        error.reword(as_flag)
        return _complain(str(error), MISUSED if isinstance(error, UsageError) else FAILED)
    except MemoryError:
        return _complain("out of memory.\nUse fewer rows or columns, or allow more memory.")
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        return _complain(f"{place}{error.strerror or error}.")
    except Exception as error:
        if os.environ.get("DIVCLI_TRACEBACK"):
            raise
        return _complain(
            f"divcli itself failed ({type(error).__name__}: {error}).\n"
            "Please report this, with what it prints when DIVCLI_TRACEBACK=1 is set."
        )
    return 0


def limit_threads() -> None:
    """One BLAS thread: more would fight the workers for cores, and vary the last digits."""
    for library in ("OPENBLAS", "OMP", "MKL"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")


def _stop(number: int, frame: FrameType | None) -> None:
    signal.signal(number, signal.SIG_IGN)  # a second one must not cut the clean-up short
    raise Signalled(number)


def _complain(message: str, code: int = FAILED) -> int:
    from divcli.report.terminal import tell

    with contextlib.suppress(OSError):
        tell("error", message)
    return code
