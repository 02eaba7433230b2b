"""The command line's front door: it loads one command, runs it, and turns errors into exit codes."""

import importlib
import io
import os
import sys
import traceback
from contextlib import suppress
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from ltrsp_ops import __version__
from ltrsp_ops.cli import COMMANDS, GROUPS
from ltrsp_ops.cli.exit_codes import ExitCode, exit_code_of
from ltrsp_ops.cli.options import HOME_VARIABLE, Home
from ltrsp_ops.cli.output import print_json, warn
from ltrsp_ops.errors import LtrspError

STYLE: dict[str, Any] = {"rich_markup_mode": None, "pretty_exceptions_enable": False}


def load_command(name: str) -> Any:
    module = importlib.import_module(f"ltrsp_ops.cli.commands.{name.replace('-', '_')}")
    holder = typer.Typer(**STYLE)
    if hasattr(module, "app"):
        holder.add_typer(module.app, name=name)
    else:
        holder.command(name)(module.command)
    return typer.main.get_group(holder).commands[name]


def build() -> typer.Typer:
    class LazyGroup(TyperGroup):
        """Lists commands by their summaries, and imports the one that is named."""

        def __init__(self, **settings: Any) -> None:
            super().__init__(**settings)
            for name, summary in COMMANDS.items():
                self.add_command(TyperCommand(name, short_help=summary))

        def format_commands(self, ctx: Any, formatter: Any) -> None:
            width = max(map(len, COMMANDS))
            for task, summaries in GROUPS.items():
                with formatter.section(task):
                    formatter.write_dl([(name.ljust(width), text) for name, text in summaries.items()])

        def resolve_command(self, ctx: Any, args: list[str]) -> Any:
            if args[0] in COMMANDS:
                self.add_command(load_command(args[0]))
            return super().resolve_command(ctx, args)

        def invoke(self, ctx: Any) -> Any:
            try:
                return super().invoke(ctx)
            except typer.TyperException as usage_error:
                _print_error_document(usage_error.format_message(), ExitCode.BAD_INPUT)
                raise

    help_flags = {"help_option_names": ["-h", "--help"]}
    app = typer.Typer(cls=LazyGroup, no_args_is_help=True, context_settings=help_flags, **STYLE)
    app.callback()(_before_any_command)
    return app


def run() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal's encoding lacks is no reason to fail.
        sys.stdout.reconfigure(errors="replace")
    try:
        build()(prog_name="ltrsp")
    except LtrspError as error:
        _fail(str(error), exit_code_of(error))
    except OSError as error:
        _fail(f"{error.filename or 'Output'}: {error.strerror or error}.", ExitCode.STORAGE)
    except Exception as error:
        traceback.print_exc()
        _fail(f"This is a fault in ltrsp, not in your files: {error!r}", ExitCode.DEFECT)


def _fail(message: str, code: ExitCode) -> None:
    warn(f"Error: {message}")
    _print_error_document(message, code)
    sys.exit(code)


def _print_error_document(message: str, code: ExitCode) -> None:
    if "--json" in sys.argv:
        # The failure may be that of stdout itself.
        with suppress(OSError):
            print_json({"error": message, "exit_code": int(code)})


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"ltrsp {__version__}")
        raise typer.Exit


def _before_any_command(
    home: Home = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Recovery plans for log-truck dispatchers. New here? Try `ltrsp demo`."""
    if home:
        os.environ[HOME_VARIABLE] = str(home)
