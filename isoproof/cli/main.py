"""The `isoproof` command."""

import atexit
import gc
import sys
from importlib import import_module
from io import TextIOWrapper
from pkgutil import iter_modules
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from isoproof.cli import commands
from isoproof.cli.output import plain
from lab_config.errors import InputError, StorageError
from lab_config.version import __version__

SECTIONS = {
    "Start here": ("demo", "init", "analyze", "console"),
    "Test a bearing": ("design", "plan", "run", "import", "observe", "stop", "resume"),
    "Import a machine's folder": ("watch", "inbox"),
    "Review": ("runs", "show", "export", "query", "replay"),
    "Correct a run": ("amend", "concede", "rejudge"),
    "Certify": ("certify", "approve", "approve-all", "verify"),
    "Accept a lot": ("lot", "certify-lot", "approve-lot", "void", "withdraw"),
    "ISO 22762-3 measurements and corrections": ("sheet", "enter", "fit"),
    "Look after the lab": (
        "check-rig",
        "clear-fault",
        "measure-machine",
        "replay-trace",
        "backup",
        "accounts",
    ),
}


class _Commands(TyperGroup):
    """Lists the commands in the order that a user meets them."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for title, names in SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl(
                    [(name.ljust(width), self.commands[name].get_short_help_str(200)) for name in names]
                )


def _version(wanted: bool) -> None:
    if wanted:
        print(__version__)
        raise typer.Exit


def _root(
    _: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Test seismic isolation bearings, judge them by AASHTO and ISO 22762-3, and certify them.

    `isoproof COMMAND --help` lists a command's options.

    Exit codes: 0 done or PASS, 1 FAIL, 2 bad input, 3 INCOMPLETE.
    """


def build_app() -> typer.Typer:
    """Make the command line from every module in `isoproof.cli.commands`."""
    # Help drawn by rich would take longer to load than all the rest.
    app = typer.Typer(
        cls=_Commands,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    for module in iter_modules(commands.__path__):
        import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run one command, and turn any error into a message and an exit code."""
    # Searching the loaded libraries for garbage, only to exit, takes up to a sixth of a command's time.
    atexit.register(gc.freeze)
    gc.set_threshold(20_000)  # Python's own 700 has it search them again and again while they load.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, TextIOWrapper):
            # A Windows code page lacks many signs, and that must not cost a verdict.
            stream.reconfigure(errors="replace")
    try:
        for argument in sys.argv[1:] if arguments is None else arguments:
            _check_is_text(argument)
        build_app()(arguments, prog_name="isoproof")
    except (InputError, StorageError) as error:
        print(plain(f"Error: {error}"), file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 3)
    except Exception:
        # Python's own exit code would be 1, which here means that a bearing failed.
        sys.excepthook(*sys.exc_info())
        sys.exit(3)


def _check_is_text(argument: str) -> None:
    try:
        argument.encode()
    except UnicodeEncodeError:
        raise InputError(f"{argument!a} is not valid text. Type it again, or rename the file.") from None
