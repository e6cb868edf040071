"""Gathers the commands, and turns bad input into a message and exit code 2."""

import importlib
import io
import pkgutil
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from xlpricer.cli import commands
from xlpricer.cli.console import say
from xlpricer.errors import InputError

UNUSABLE_INPUT = 2


def build_app(command: str | None = None) -> typer.Typer:
    """The app with every command or, where `command` has a module of its own, with that module's alone."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_xlpricer)
    modules = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in [command] if command in modules else modules:
        module = importlib.import_module(f"{commands.__name__}.{name}")
        for function in getattr(module, "COMMANDS", [name]):
            app.command()(getattr(module, function))
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    """Runs one command, and ends by raising SystemExit."""
    arguments = sys.argv[1:] if arguments is None else arguments
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # A legacy console cannot show every name.
    try:
        build_app(arguments[0] if arguments else None)(args=arguments, prog_name="xlpricer")
    except InputError as error:
        say(f"Error: {error}")
        sys.exit(UNUSABLE_INPUT)
    except OSError as error:
        say(f"Error: {error.filename}: {error.strerror}." if error.filename else f"Error: {error}.")
        sys.exit(UNUSABLE_INPUT)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"xlpricer {version('xlpricer')}")
        raise typer.Exit


def _xlpricer(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Price autocallable notes and options, from tables or in spreadsheet cells."""
