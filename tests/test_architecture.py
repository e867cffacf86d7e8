"""Data flows one way, the engine does no I/O, and start-up stays light."""

import ast
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

import divcli
from divcli.cli.wording import as_flag
from divcli.remedies import Option

PACKAGE = Path(divcli.__file__).parent
MAY_IMPORT = {
    "patterns": set(),
    "remedies": set(),
    "errors": set(),
    "extras": {"errors"},
    "atomic": {"errors"},
    "engine": {"errors"},
    "readers": {"errors", "engine", "extras"},
    "plugins": {"errors", "engine"},
    "report": {"errors", "engine", "__version__"},
    "parallel": {"errors", "engine", "extras"},
    "store": {"errors", "engine", "readers", "atomic"},
    "analyses": {"errors", "engine", "readers", "plugins", "store"},
    "api": {"errors", "engine", "plugins", "analyses"},
}
OUTSIDE_WORLD = {"os", "sys", "io", "pathlib", "subprocess", "socket", "shutil", "logging"}
OUTSIDE_WORLD |= {"typer", "rich", "pyarrow", "matplotlib", "distributed"}
IO_CALLS = {"open", "print", "input", "eval", "exec"}
IO_METHODS = {"load", "save", "loadtxt", "savetxt", "tofile", "fromfile"}


def nodes(layer):
    paths = [*(PACKAGE / layer).rglob("*.py"), *PACKAGE.glob(f"{layer}.py")]
    assert paths
    return [node for path in paths for node in ast.walk(ast.parse(path.read_text()))]


def imports(layer):
    for node in nodes(layer):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), "imports are absolute"
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from ((prefix + alias.name).split(".") for alias in node.names)


def test_every_layer_has_a_rule():
    layers = {path.stem for path in PACKAGE.iterdir() if path.is_dir() or path.suffix == ".py"}
    assert {name for name in layers if not name.startswith("_")} == {*MAY_IMPORT, "cli"}


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_point_one_way(layer):
    assert {path[1] for path in imports(layer) if path[0] == "divcli"} <= {
        layer,
        "remedies",
        "patterns",
        *MAY_IMPORT[layer],
    }


def test_the_engine_does_no_io():
    assert not {path[0] for path in imports("engine")} & OUTSIDE_WORLD
    called = [node.func for node in nodes("engine") if isinstance(node, ast.Call)]
    assert not {getattr(function, "id", None) for function in called} & IO_CALLS
    assert not {getattr(function, "attr", None) for function in called} & IO_METHODS


@pytest.mark.parametrize("layer", ["engine", "analyses", "api"])
def test_only_the_command_line_spells_flags(layer):
    texts = [it.value for it in nodes(layer) if isinstance(it, ast.Constant)]
    assert [it for it in texts if re.search(r"(?<![\w-])(--[a-z]|-[cnoq]\b)", str(it))] == []


def test_every_option_in_a_remedy_exists():
    from divcli.cli.app import COMMANDS, parser

    flags = {flag for name in COMMANDS for it in parser(name).params for flag in it.opts}
    calls = [it for layer in MAY_IMPORT for it in nodes(layer) if isinstance(it, ast.Call)]
    named = [it.args[0] for it in calls if getattr(it.func, "id", "") == "Option"]
    assert {as_flag(Option(it.value)) for it in named if isinstance(it, ast.Constant)} <= flags


def test_one_name_is_one_class():
    defined = [node for layer in (*MAY_IMPORT, "cli") for node in nodes(layer)]
    names = Counter(node.name for node in defined if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_a_folder_can_be_taken_in_at_a_glance():
    modules = Counter(path.parent for path in PACKAGE.rglob("[!_]*.py"))
    assert max(modules.values()) <= 15, modules.most_common(1)


def loaded_by(*command_lines):
    script = (
        "import sys; from divcli.cli.main import run\n"
        f"assert not any(run(line.split()) for line in {command_lines})\n"
        "print(*sys.modules, file=sys.stderr)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, cwd=PACKAGE.parent
    )
    assert done.returncode == 0, done.stderr
    return set(done.stderr.split())


def test_help_imports_nothing_heavy():
    from divcli.cli.app import COMMANDS

    assert not loaded_by("--help", *(f"{name} -h" for name in COMMANDS)) & {
        "numpy",
        "rich",
        "pyarrow",
    }


def test_small_jobs_start_no_pool_and_skip_slow_imports():
    loaded = loaded_by(
        "kl-spacing sample_data/queue_real.csv sample_data/queue_good.csv",
        "discriminate sample_data/aircondit.csv",
        "maxent sample_data/gbm_levels.parquet",
    )
    assert not loaded & {"scipy.stats", "pandas", "matplotlib", "concurrent.futures.process"}
    assert "unittest" not in loaded  # by way of numpy.testing


def test_a_plugin_can_still_use_the_parts_of_numpy_that_are_deferred():
    code = (
        "from divcli.cli.start_up import defer_numpy_extras; defer_numpy_extras()\n"
        "from numpy.testing import assert_allclose; assert_allclose(1, 2)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "Not equal to tolerance" in done.stderr
