"""The list of commands. Only the one that is called gets imported."""

import os
from importlib import import_module
from typing import Annotated

import typer

from divcli import __version__

COMMANDS = {
    "kl-spacing": "KL divergence of a sample from another, or from a law",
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


def build(arguments: list[str]) -> typer.Typer:
    """The application, with as much loaded as these arguments need."""
    called = arguments[0] if arguments and arguments[0] in COMMANDS else None
    completing = "_DIVCLI_COMPLETE" in os.environ
    app = typer.Typer(
        add_completion=called is None,
        rich_markup_mode=None,  # plain help needs no import of Rich
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback(no_args_is_help=True)(_divcli)
    for name in [called] if called else COMMANDS:
        if called or completing or name in arguments:
            from divcli.cli.options import with_groups

            function = name.replace("-", "_")
            command = with_groups(getattr(import_module(f"divcli.cli.{function}"), function))
            app.command(name, short_help=COMMANDS[name])(command)
        else:
            app.command(name, short_help=COMMANDS[name])(lambda: None)
    return app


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
