"""The `nwdaf` program. Only the command that is asked for is imported, so it starts at once."""

import importlib
import importlib.metadata
import io
import sys
from typing import Annotated

import typer

from nwdaf.errors import Failure

# Each is the function of that name, in the module of that name in `nwdaf.commands`.
_COMMANDS = (
    "up",
    "status",
    "doctor",
    "ask",
    "watch",
    "import_",
    "export",
    "train",
    "backtest",
    "drain",
    "serve",
    "migrate",
)


def _show_version(asked: bool) -> None:
    if asked:
        print(importlib.metadata.version("nwdaf"))
        raise typer.Exit


def _program(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """An open 5G Network Data Analytics Function. Start with: nwdaf up --demo"""


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A name need not fit the locale.
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_program)
    try:
        for name in [name for name in _COMMANDS if name.rstrip("_") in sys.argv[1:2]] or _COMMANDS:
            module = importlib.import_module(f"nwdaf.commands.{name}")
            app.command(name.rstrip("_"))(getattr(module, name))
        app(prog_name="nwdaf")
    except (Failure, OSError, ImportError) as error:  # The last: a package's Analytics ID.
        from nwdaf.terminal import tell

        tell(f"Error: {error}", "red")
        sys.exit(error.exit_code if isinstance(error, Failure) else 1)
