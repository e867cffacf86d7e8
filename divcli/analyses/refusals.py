"""Options that don't go together. Nothing heavy is imported, so misuse is refused at once."""

from collections.abc import Mapping

from divcli.engine.phrases import listed
from divcli.errors import UsageError
from divcli.remedies import Option


def given(options: Mapping[str, object]) -> list[str]:
    return [name for name, value in options.items() if value is not None and value is not False]


def refuse_unused(options: Mapping[str, object], when: str) -> None:
    """Raise if any of these options was given."""
    for name in given(options):
        raise UsageError(f"{Option(name)} does not apply {when}.", "Leave it out.")


def refuse_several(options: Mapping[str, object]) -> None:
    """Raise if more than one of these options was given."""
    if len(names := given(options)) > 1:
        spelt = listed([f"{Option(name)}" for name in names])
        raise UsageError(f"{spelt} exclude each other.", "Give one of them.")
