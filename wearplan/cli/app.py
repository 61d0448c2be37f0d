"""The `wearplan` program. A run imports only the module of the command that it names."""

import os
import sys
from collections.abc import Iterable
from importlib import import_module
from typing import Annotated

import typer

# Each command as `module:function`, under the heading that it has in the help.
COMMANDS = {
    "Run the service": {
        "demo": "demo:demo",
        "serve": "serve:serve",
        "send": "send:send",
        "watch": "watch:watch",
        "dead-letters": "dead_letters:dead_letters",
    },
    "Work on files": {
        "init": "init:init",
        "check": "check:check",
        "schema": "schema:schema",
        "plan": "plan:plan",
        "fit": "fit:fit",
        "fit-usage": "fit_usage:fit_usage",
        "backtest": "backtest:backtest",
        "simulate": "simulate:simulate",
        "study": "study:study",
    },
    "Tell a running service": {
        "opportunity": "operate:opportunity",
        "blackout": "operate:blackout",
        "spare-delay": "operate:spare_delay",
        "book": "operate:book",
        "failure": "operate:failure",
        "maintenance": "operate:maintenance",
        "cancel": "operate:cancel",
        "retract": "operate:retract",
    },
}


def build(only: Iterable[str] = ()) -> typer.Typer:
    """The program, with just the command named in `only` if there is one, else with all."""
    app = typer.Typer(name="wearplan", no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback()(_program)
    wanted = {name for name in only if any(name in group for group in COMMANDS.values())}
    for heading, group in COMMANDS.items():
        for name, target in group.items():
            if name in wanted or not wanted:
                module, function = target.split(":")
                command = getattr(import_module(f"wearplan.cli.{module}"), function)
                app.command(name, rich_help_panel=heading)(command)
    return app


def main() -> None:
    """Runs the program, and turns bad input into a short message and exit status 2."""
    try:
        build(only=sys.argv[1:2])(prog_name="wearplan")
    except ValueError as error:
        from wearplan.schema.errors import InputError

        if not isinstance(error, InputError):
            raise
        _fail(str(error))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))


def _fail(message: str) -> None:
    print(f"error: {message}", file=sys.stderr)
    sys.exit(2)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"wearplan {version('wearplan')}")
        raise typer.Exit


def _program(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """From a sensor reading to a costed, explained workshop plan, live."""
