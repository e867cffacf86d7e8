"""Exit codes, streams and files, as cron and pipelines meet them."""

import os
import pty
import resource
import subprocess

import pytest

from divcli.cli.app import COMMANDS

ESTIMATORS = ["entropy", "discriminate", "maxent"]


@pytest.fixture
def data(write):
    return write("x.csv", x=[(i * 37 % 101 + 1) / 7 for i in range(100)])


@pytest.fixture
def spawn(divcli_command):
    def call(*arguments, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        return subprocess.run([*divcli_command, *map(str, arguments)], timeout=120, **options)

    return call


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example(run, command):
    outcome = run(command, "-h")
    assert outcome.code == 0
    assert f"divcli {command} " in outcome.out.partition("Example")[2]


def test_version(run):
    assert run("--version").out.startswith("divcli 0.")


@pytest.mark.parametrize("command", ESTIMATORS)
@pytest.mark.parametrize(
    ("content", "words", "cause"),
    [
        (None, [], "there is no such file"),
        ("", [], "it is empty"),
        ("x\n", [], "it has no rows"),
        ("x\n1\n", [], "too few"),
        ("x\n1\n2\n", ["-c", "y"], "no column 'y'"),
        ("x,y\n1,2\n", [], "several numeric columns: x, y"),
        ("x\n1\nabc\n2\n", [], "line 3: 'abc'"),
        ("# note\nx\nNA\n" + "1\n2\n3\n" * 30 + "inf\n", [], "line 94: inf"),
    ],
)
def test_bad_input_gives_one_message(run, write, tmp_path, command, content, words, cause):
    path = tmp_path / "x.csv" if content is None else write("x.csv", content)
    outcome = run(command, path, *words)
    assert (outcome.code, outcome.out) == (1, "")
    assert outcome.err.startswith(f"error: {path}")
    assert cause in outcome.err
    assert len(outcome.err.splitlines()) == 2


@pytest.mark.parametrize(
    "words",
    [
        "--confidence 95",
        "--confidence nan",
        "--seed -1",
        "--seed 1.5",
        "--jobs 0",
        "--json --format csv",
        "--plot x.bmp",
        "--decimal x",
        "--encoding rot13",
        "--delimiter ab",
        "-c x --all-columns",
        "--nonsense",
    ],
)
def test_wrong_usage_exits_with_2(run, data, words):
    outcome = run("entropy", data, *words.split())
    assert (outcome.code, outcome.out) == (2, "")


def test_strict_still_writes_and_quiet_keeps_stderr_empty(run, write):
    path = write("x.csv", x=[1, "NA", 3])
    assert "[missing_values]" in run("inspect", path).err
    outcome = run("inspect", path, "--strict", "--quiet")
    assert (outcome.code, outcome.err) == (3, "")
    assert "Warnings: missing_values" in outcome.out


def test_output_follows_its_ending_and_keeps_the_mode(run, data, write):
    target = write("out.json", "old")
    target.chmod(0o600)
    assert run("inspect", data, "-o", target).out == ""
    assert target.read_text() == run("inspect", data, "--json").out
    assert target.stat().st_mode & 0o777 == 0o600


def test_output_never_overwrites_an_input(run, spawn, data, tmp_path):
    before = data.read_bytes()
    (link := tmp_path / "link.csv").symlink_to(data)
    for source, target in [(data, data), (data, link), (tmp_path, tmp_path / "new.json")]:
        assert run("inspect", source, "-o", target).code == 2
    with data.open() as stdin:
        assert spawn("inspect", "-", "-o", data, stdin=stdin).returncode == 2
    assert data.read_bytes() == before


def test_a_full_disk_leaves_the_earlier_file_whole(spawn, data, write, tmp_path):
    target = write("out/result.json", "earlier")

    def fill_up():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    done = spawn("inspect", data, "-o", target, preexec_fn=fill_up)
    assert (done.returncode, done.stderr[:6]) == (1, b"error:")
    assert [path.read_text() for path in target.parent.iterdir()] == ["earlier"]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_standard_output_is_an_error(spawn, data):
    with open("/dev/full", "w") as full:
        done = spawn("inspect", data, stdout=full)
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 2)


def test_a_closed_pipe_is_quiet(spawn, data):
    reading, writing = os.pipe()
    os.close(reading)
    done = spawn("inspect", data, stdout=writing)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


def test_an_empty_environment(spawn, write):
    path = write("x.csv", größe=[1, 2, 4])
    for environment in ({}, {"LANG": "C", "LC_ALL": "C", "PYTHONUTF8": "0"}):
        done = spawn("inspect", path, env=environment)
        assert (done.returncode, done.stderr) == (0, b"")


def test_a_terminal_is_never_waited_on(spawn):
    leader, follower = pty.openpty()
    done = spawn("inspect", "-", stdin=follower)
    os.close(leader)
    os.close(follower)
    assert (done.returncode, b"terminal" in done.stderr) == (1, True)


@pytest.mark.parametrize(("setting", "coloured"), [({}, True), ({"NO_COLOR": "1"}, False)])
def test_colour_and_charts_on_a_terminal(spawn, run, data, setting, coloured):
    leader, follower = pty.openpty()
    spawn("maxent", data, stdout=follower, env={"TERM": "xterm", "LANG": "C.UTF-8", **setting})
    shown = os.read(leader, 1 << 16).decode()
    os.close(leader)
    os.close(follower)
    assert ("\x1b[" in shown, "█" in shown) == (coloured, True)
    assert not {"\x1b", "█"} & set(run("maxent", data).out)


def test_completion(spawn):
    words = {
        "_DIVCLI_COMPLETE": "complete_bash",
        "COMP_WORDS": "divcli pcs --rep",
        "COMP_CWORD": "2",
    }
    assert spawn(env=words).stdout.split() == [b"--replications"]


@pytest.mark.parametrize(
    ("extra", "words"), [("plot", "--plot x.png"), ("cluster", "--scheduler x")]
)
def test_a_missing_extra_is_named_before_any_work(run, monkeypatch, extra, words):
    monkeypatch.setattr("divcli.extras.find_spec", lambda module: None)
    outcome = run("entropy", "absent.csv", *words.split())
    assert (outcome.code, f"pip install '.[{extra}]'" in outcome.err) == (1, True)
