"""The list of commands. Only the one that is called gets imported."""

import os
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperCommand
from typer.main import get_command

from divcli import __version__

COMMANDS = {
    "kl-spacing": "KL divergence of a sample from another, or from a law",
    "compare": "Which columns of two tables differ, and is tonight unusual?",
    "entropy": "Differential entropy of a sample",
    "bridge": "Free-energy difference, evidence or Bayes factor",
    "warp-u": "Evidence or Bayes factor when there are several modes",
    "warp-sample": "Draw from a density with several modes",
    "discriminate": "Which family fits, and can this much data tell?",
    "pcs": "How often would samples pick the right family?",
    "maxent": "Density, quantiles and tail probabilities",
    "mlmc": "Check, plan or run a multilevel simulation",
    "inspect": "Show how a file is read",
}


def dispatch(arguments: Sequence[str]) -> None:
    """Parse a command line and run it. Ends by raising SystemExit."""
    if arguments and arguments[0] in COMMANDS:
        name, *rest = arguments
        parser(name).main(rest, prog_name=f"divcli {name}")
    app = _application(completion=True)
    app.callback(no_args_is_help=True)(_divcli)
    for name, summary in COMMANDS.items():
        needed = "_DIVCLI_COMPLETE" in os.environ or name in arguments
        if needed:
            _add(app, name, summary)
        else:
            app.command(name, short_help=summary)(lambda: None)
    get_command(app).main(arguments, prog_name="divcli")


def parser(name: str) -> Any:
    """One command, standing alone."""
    app = _application(completion=False)
    _add(app, name, None)
    return get_command(app)


def _application(completion: bool) -> typer.Typer:
    return typer.Typer(
        add_completion=completion,
        rich_markup_mode=None,  # plain help needs no import of Rich
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )


def _add(app: typer.Typer, name: str, summary: str | None) -> None:
    from divcli.cli.options import headings, with_groups
    from divcli.cli.shortcut import convert_directly

    module = name.replace("-", "_")
    command = getattr(import_module(f"divcli.cli.commands.{module}"), module)
    spread = with_groups(command)

    class Headed(TyperCommand):
        """Typer groups options only with Rich, which is slow to import."""

        def __init__(self, *arguments: Any, **keywords: Any) -> None:
            super().__init__(*arguments, **keywords)
            convert_directly(self.params, spread)

        def get_help_option(self, ctx: Any) -> Any:
            if option := super().get_help_option(ctx):
                option.default = False  # to convert None, Typer would load pydantic after all
            return option

        def format_options(self, ctx: Any, formatter: Any) -> None:
            sections: dict[str, list[Any]] = {"Arguments": [], "Options": []}
            grouped = headings(command) | {"help": "Output"}
            for it in self.get_params(ctx):
                own = "Options" if it.opts[0].startswith("-") else "Arguments"
                sections.setdefault(grouped.get(it.name or "", own), []).append(it)
            for heading, members in sections.items():
                if members:
                    with formatter.section(heading):
                        formatter.write_dl([it.get_help_record(ctx) for it in members])

    app.command(name, cls=Headed, short_help=summary)(spread)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"divcli {__version__}")
        raise typer.Exit


def _divcli(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Estimates from samples in files, with intervals that hold or a warning that says why not.

    \b
    Example:
      divcli kl-spacing real.csv simulated.csv -c wait
      divcli kl-spacing --help
    """
