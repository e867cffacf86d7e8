"""A program written against a release keeps working: nothing that one recorded may go."""

import json
from pathlib import Path

import pytest

import divcli
from divcli.engine.result import Code
from tests.release import surface

RELEASES = {it.stem: json.loads(it.read_text()) for it in Path(__file__).parent.glob("*.json")}


def each(section):
    return [
        pytest.param(name, recorded, id=f"{commit} {name}")
        for commit, release in sorted(RELEASES.items())
        for name, recorded in release[section].items()
    ]


@pytest.mark.parametrize(("command", "recorded"), each("flags"))
def test_flags_take_what_they_took(command, recorded):
    now = surface.flags(command)
    for flag, takes in recorded.items():
        assert flag in now
        assert (now[flag]["values"], now[flag]["default"]) == (takes["values"], takes["default"])
        assert now[flag]["repeats"] >= takes["repeats"], flag
        assert set(now[flag]["choices"]) >= set(takes["choices"]), flag
    required = {flag for flag, takes in now.items() if takes["required"]}
    assert required <= {flag for flag, takes in recorded.items() if takes["required"]}


@pytest.mark.parametrize(("line", "recorded"), each("lines"))
def test_exit_codes_and_json_fields_remain(line, recorded, run, tmp_path, monkeypatch):
    surface.prepare(tmp_path)
    monkeypatch.chdir(tmp_path)
    outcome = run(*line.split(), "--json")
    assert outcome.code == recorded["code"], outcome.err
    assert set(recorded["fields"]) - surface.fields(json.loads(outcome.out or "{}")) == set()


@pytest.mark.parametrize(("name", "recorded"), each("api"))
def test_the_python_api_remains(name, recorded):
    assert name in divcli.__all__
    now = surface.signature(name)
    for key, then in recorded["parameters"].items():
        # Giving a default to what had none breaks no caller.
        eased = {"default": now[key]["default"]} if then["default"] == "required" else {}
        assert now[key] == then | eased, key
    assert all(now[key]["default"] != "required" for key in now.keys() - recorded["parameters"])
    assert set(surface.members(name)) >= set(recorded["members"])


@pytest.mark.parametrize("commit", sorted(RELEASES))
def test_warning_codes_and_csv_columns_remain(commit, run, sample_data):
    assert set(RELEASES[commit]["warnings"]) <= set(Code)
    written = run("entropy", sample_data / "aircondit.csv", "--format", "csv").out
    assert written.startswith(RELEASES[commit]["csv_header"])
