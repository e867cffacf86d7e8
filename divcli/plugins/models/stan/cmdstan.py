"""Finds the user's CmdStan, and has it compile a program once."""

import hashlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
from importlib.resources import files
from pathlib import Path

from divcli.errors import PluginError

TAIL = 1500  # characters of a compiler's complaint


def executable(text: str, original: str) -> Path:
    """The server for this program, from the cache if it is there. Errors cite the `original`."""
    home, server = _find(), (files(__package__) / "server.cpp").read_text()
    key = hashlib.sha256("\0".join([str(home), text, server]).encode()).hexdigest()[:24]
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "divcli" / "stan"
    if (cache / key).exists():
        return cache / key
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for version in dict.fromkeys([original, text]):
            (folder / "program.stan").write_text(version)
            words = [str(home / "bin" / "stanc"), "--o=server.hpp", "program.stan"]
            _run(words, folder, "Stan can't translate it", "Mend the program.")
        with (folder / "server.hpp").open("a") as translated:
            translated.write(server)
        (folder / "none.cpp").write_text("")
        words = ["make", f"CMDSTAN_MAIN={folder / 'none.cpp'}", str(folder / "server")]
        remedy = (
            f"Check that the CmdStan in {home} compiles its own examples, and is 2.32 or later."
        )
        _run(words, home, "CmdStan can't compile it", remedy)
        cache.mkdir(parents=True, exist_ok=True)
        os.replace(shutil.copy(folder / "server", cache / f"{key}.{os.getpid()}"), cache / key)
    return cache / key


def _find() -> Path:
    """Where CmdStanPy, CmdStanR and conda put it; of several versions, the latest."""
    installed = sorted(
        Path.home().glob(".cmdstan/cmdstan-*"),
        key=lambda it: [int(number) for number in re.findall(r"[0-9]+", it.name)],
    )
    named = os.environ.get("CMDSTAN")
    for home in [Path(named)] if named else [*installed[::-1], Path(sys.prefix, "bin", "cmdstan")]:
        if (home / "bin" / "stanc").exists():
            return home.absolute()
    lacking = f"{named} holds no built one" if named else "none was found"
    raise PluginError(
        f"a Stan program needs CmdStan, and {lacking}.",
        "Set the environment variable CMDSTAN to its folder, or install it with: "
        "conda install -c conda-forge cmdstan",
    )


def _run(words: list[str], folder: Path, failure: str, remedy: str) -> None:
    # An outer make's flags are not meant for CmdStan's.
    environment = {key: it for key, it in os.environ.items() if key not in ("MAKEFLAGS", "MFLAGS")}
    try:
        done = subprocess.run(
            words, cwd=folder, env=environment, stdin=subprocess.DEVNULL, capture_output=True
        )
    except OSError as error:
        cause = f"{failure}: {words[0]} can't start ({error.strerror})."
        raise PluginError(cause, "Install make and a C++ compiler, as CmdStan needs.") from None
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip()[-TAIL:]
        raise PluginError(f"{failure}:\n{said}", remedy)
