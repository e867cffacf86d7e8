"""The manual's examples run, and it leaves nothing out."""

import re

import pytest

import divcli
from divcli.cli.app import COMMANDS, parser
from divcli.engine.result import Code
from tests.conftest import ROOT, VALIDATOR
from tests.examples import matches, run_page

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
MANUAL = "\n".join(page.read_text() for page in PAGES)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_examples_and_links(page, tmp_path):
    _, stale = run_page(page, tmp_path)
    assert not stale, "\n".join(stale)
    links = re.findall(r"\]\(([\w./-]+)(?:#[\w-]*)?\)", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_an_example_may_move_by_little_more_than_its_standard_error():
    shown = ["log constant -23.4097 0.0012"]
    assert matches(shown, ["log constant -23.4089 0.0012"])
    assert not matches(shown, ["log constant -23.4197 0.0012"])


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_and_option_is_in_the_manual(name):
    command = parser(name)
    flags = [max(it.opts, key=len) for it in command.params if it.opts[0].startswith("-")]
    assert f"$ divcli {name} " in MANUAL
    assert [flag for flag in flags if not re.search(rf"{flag}(?![\w-])", MANUAL)] == []


def test_warning_codes_agree_everywhere():
    documented = re.findall(
        r"^\| `(\w+)` \|", (ROOT / "docs/output.md").read_text().partition("## Warnings")[2], re.M
    )
    in_schema = VALIDATOR.schema["$defs"]["warning"]["properties"]["code"]["enum"]
    source = "".join(path.read_text() for path in (ROOT / "divcli").rglob("*.py"))
    assert (
        set(documented)
        == set(in_schema)
        == {it for it in Code if f"Code.{it.name}" in source}
        == set(Code)
    )


def test_the_public_api_is_documented():
    page = (ROOT / "docs/python.md").read_text()
    for name in divcli.__all__:
        assert getattr(divcli, name).__doc__
        assert f"`{name}" in page
