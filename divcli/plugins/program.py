"""The user's external program: run without a shell, bounded in time, and leaving no child."""

import os
import shlex
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from dataclasses import dataclass

from divcli.errors import PluginError, UsageError

# The end of a failed program's standard error, which is where the reason usually stands.
TAIL_LINES, TAIL_BYTES = 10, 2000
# A week; far longer waits overflow the operating system's timer.
LONGEST_WAIT_SECONDS = 604_800


@dataclass(frozen=True)
class Reply:
    """What one call printed."""

    program: str
    lines: list[str]  # standard output, without blank lines
    stderr: bytes

    def fault(self, cause: str, remedy: str) -> PluginError:
        """An error about this call, with the end of its standard error."""
        tail = self.stderr[-TAIL_BYTES:].decode(errors="replace").splitlines()[-TAIL_LINES:]
        if tail:
            cause += " Its standard error ended with:\n" + "\n".join(f"  {line}" for line in tail)
        return PluginError(cause, remedy, place=self.program)


@dataclass(frozen=True)
class Program:
    words: tuple[str, ...]
    timeout: float | None = None

    @classmethod
    def parse(cls, command: str, timeout: float | None = None) -> "Program":
        """Split a command into words as a shell would, but expand nothing."""
        try:
            words = tuple(shlex.split(command))
        except ValueError as error:
            raise UsageError(f"{command!r}: {error}.", "Close its quotes.") from None
        if not words:
            raise UsageError("the command is empty.", "Give a program and its arguments.")
        if timeout is not None and timeout <= 0:
            raise UsageError(f"--timeout {timeout:g} is not positive.", "Give it in seconds.")
        if shutil.which(words[0]) is None:
            raise PluginError(
                "there is no such program, or it is not executable.",
                "Give its path. No shell is involved, so aliases, pipes and variables don't work.",
                place=words[0],
            )
        return cls(words, timeout if timeout and timeout <= LONGEST_WAIT_SECONDS else None)

    def run(self, *arguments: object, stdin: bytes = b"") -> Reply:
        """Call it once. Raises PluginError if it fails or outlasts the timeout."""
        words = [*self.words, *map(str, arguments)]
        name, pipe = shlex.join(words), subprocess.PIPE
        try:
            # In a session of its own, it can be ended together with all that it started.
            process = subprocess.Popen(
                words, stdin=pipe, stdout=pipe, stderr=pipe, start_new_session=True
            )
        except OSError as error:
            remedy = "Check that it runs from a shell, and that a script starts with #!."
            raise PluginError(f"can't start: {error.strerror}.", remedy, place=name) from None
        try:
            stdout, stderr = process.communicate(stdin, self.timeout)
        except subprocess.TimeoutExpired as expired:
            raise Reply(name, [], expired.stderr or b"").fault(
                f"timed out after {self.timeout:g} seconds.",
                "Raise --timeout, or mend the program.",
            ) from None
        finally:
            _end(process)
        lines = [line for line in stdout.decode(errors="replace").splitlines() if line.strip()]
        reply = Reply(name, lines, stderr)
        if code := process.returncode:
            how = f"exited with code {code}" if code > 0 else f"was killed by signal {-code}"
            raise reply.fault(f"{how}.", "Run it by itself to see why.")
        return reply


def _end(process: subprocess.Popen[bytes]) -> None:
    with suppress(OSError):
        if sys.platform == "win32":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGKILL)
    for pipe in filter(None, (process.stdin, process.stdout, process.stderr)):
        with suppress(OSError):
            pipe.close()
    process.wait()
