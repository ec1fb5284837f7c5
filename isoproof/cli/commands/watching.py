"""Commands that import the files in a watched folder: watch, inbox."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from isoproof.cli import options, reading_flags
from isoproof.cli.options import DEFAULT_LAB, AsJson, LabFolder
from isoproof.cli.output import print_json, remark, say, warn
from isoproof.lab import Lab
from lab_config.errors import InputError, suggest


def register(app: typer.Typer) -> None:
    app.command()(watch)
    app.command()(inbox)


def watch(
    context: typer.Context,
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder that the machine exports to.")],
    project: options.ProjectFile,
    procedure: options.ProcedureName,
    once: Annotated[bool, Option("--once", help="Import what is there now, and stop.")] = False,
    declare: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help='For every run, as in temperature="21 degC".')
    ] = None,
    rig: options.ImportRig = None,
    bearing: options.BearingId = None,
    displacement: reading_flags.Displacement = None,
    force: reading_flags.Force = None,
    time: reading_flags.Time = None,
    rate: reading_flags.Rate = None,
    vertical_force: reading_flags.VerticalForce = None,
    vertical_displacement: reading_flags.VerticalDisplacement = None,
    temperature: reading_flags.Temperature = None,
    flip: reading_flags.Flip = None,
    table: reading_flags.TableName = None,
    decimal: reading_flags.Decimal = None,
    encoding: reading_flags.Encoding = None,
    profile: reading_flags.Profile = None,
    operator: options.Operator = None,
    lab: LabFolder = DEFAULT_LAB,
    as_json: AsJson = False,
) -> None:
    """Import the files that a machine exports to a folder."""
    import signal
    import threading

    from isoproof.cli.display.watch_results import TerminalWatchListener, inbox_json
    from isoproof.operations.watching.inbox import inbox as waiting_files
    from isoproof.operations.watching.remembered_files import WatchSettings
    from isoproof.operations.watching.watcher import Watcher

    settings = WatchSettings(
        folder=folder.absolute(),
        project=_absolute_if_file(project),
        procedure=_absolute_if_file(procedure),
        bearing=bearing,
        reading=reading_flags.reading_of(context.params | {"profile": None}, Lab(lab)),
        profile=profile and _absolute_if_file(profile),
        declarations=tuple(declare or ()),
        rig=rig and _absolute_if_file(rig),
        operator=operator,
    )
    listener, stop = TerminalWatchListener(lab, as_json), threading.Event()
    watcher = Watcher(Lab(lab), settings, listener)
    if not once:
        say(f"Watching {folder}. Ctrl-C stops it.", stderr=as_json)
    # The file at hand is finished first, so that its run is never left half stored.
    handlers = {
        number: signal.signal(number, lambda *_: stop.set()) for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        watcher.run(stop, once)
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    if once and watcher.problem:
        raise InputError(watcher.problem)
    waiting = [entry for entry in waiting_files(Lab(lab)) if entry.settings.id == settings.id]
    if as_json:
        print_json({"runs": listener.runs, "inbox": inbox_json(waiting), "unfinished": watcher.unfinished})
        return
    for name in watcher.unfinished:
        warn(f"{name} is still being written, or cannot be read yet. It was left for the next time.")
    say(f"Runs made or added to: {len(listener.runs):,}. Files waiting in the inbox: {len(waiting):,}.")


def _absolute_if_file(name: str) -> str:
    """Make a file's path absolute, since the inbox may be used from another folder. Other names stay."""
    return str(Path(name).absolute()) if Path(name).is_file() else name


def inbox(
    file: Annotated[str | None, Argument(metavar="FILE", help="A waiting file, as it is listed.")] = None,
    serial: Annotated[str | None, Option(metavar="S", help="Import it for this bearing.")] = None,
    step: Annotated[
        str | None, Option(metavar="ID", help="Its step, unless it holds a whole sequence.")
    ] = None,
    dismiss: Annotated[
        bool, Option("--dismiss", help="Take it out of the inbox without importing it.")
    ] = False,
    lab: LabFolder = DEFAULT_LAB,
    as_json: AsJson = False,
) -> None:
    """List the watched files that wait, or place one."""
    from isoproof.cli.display.run_results import finish
    from isoproof.cli.display.watch_results import inbox_json
    from isoproof.operations.watching import inbox as waiting

    entries = waiting.inbox(Lab(lab))
    if bool(file) != (bool(serial) != dismiss):
        raise InputError("To deal with a file, give its name and either --serial or --dismiss.")
    if file:
        meant = [one for one in entries if file in (one.name, str(one.settings.folder / one.name))]
        if len(meant) != 1:
            paths = [str(one.settings.folder / one.name) for one in meant or entries]
            raise InputError(
                f"'{file}' names {'several files' if meant else 'no file'} in the inbox. "
                f"{suggest(file, paths)}"
            )
        if serial:
            finish(
                waiting.place_file(Lab(lab), meant[0].settings.id, meant[0].name, serial, step),
                as_json,
                lab=lab,
            )
        waiting.dismiss_file(Lab(lab), meant[0].settings.id, meant[0].name)
        entries.remove(meant[0])
    if as_json:
        print_json(inbox_json(entries))
        return
    for entry in entries:
        say(str(entry.settings.folder / entry.name), "bold")
        remark(f"  {entry.reason}")
    if not entries:
        say("The inbox is empty.")
