"""What follows a trip: keep the evidence, make the machine safe, and say what is to go on record."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass

from acceptance.records import Setup
from daq.sequencer.live.listener import RunListener
from daq.sequencer.safety import zeroing
from daq.sequencer.safety.monitor import Monitor
from daq.sequencer.safety.moves import Moves
from daq.sequencer.safety.safe_stop import (
    ARRIVED,
    OUTCOMES,
    UNCONFIRMED,
    UNPROVED,
    SafeUnload,
    describe_hold,
)
from daq.sequencer.safety.trips import StopAction, Trip
from daq.sequencer.step_demands import OVERDUE
from drivers.protocols import Clock
from lab_config.rig import Rig

_EVIDENCE = 0.5  # s recorded after the halt, in which a collapse shows for what it is
_STRIDE = 0.25  # s
_UNSURE = "The readings looked like a broken specimen, but cannot be trusted: inspect it."


@dataclass(frozen=True)
class Stop:
    """How a test ended early, for the record."""

    reason: str
    doubts: tuple[str, ...]  # why the attempt's samples cannot be trusted
    latches: bool
    broken: bool  # the specimen
    spent: bool  # it is broken, or gave way so far that it must not be loaded again
    left_loaded: bool


def stop_safely(monitor: Monitor, rig: Rig, setup: Setup, clock: Clock, listener: RunListener) -> Stop:
    """Make the machine safe after a trip. It raises nothing, and ignores further requests to stop."""
    first, axes = monitor.trips[0], monitor.axes
    moved = first.response.retreat != "none" and (axes.in_command if axes else monitor.limits is not None)
    if moved:
        _tell(listener, f"{first.words} {'Stopping.' if axes else 'STOP THE MACHINE from its own controls.'}")
    if moved and monitor.scanning and monitor.phase in ("load", "test") and monitor.scanner.interval <= 1:
        monitor.wait(_EVIDENCE)
        if _broken(monitor.trips):
            monitor.prove_sensors()
    monitor.end()
    trips = list(monitor.trips)
    broken = _broken(trips)
    outcome = _retreat(monitor, rig, setup, clock, _wanted(trips)) if moved and axes else ""
    if outcome:
        _tell(listener, outcome)
    doubts = [trip for trip in trips if trip.response.doubt in ("always", "" if broken else "unless-broken")]
    # What a broken specimen did to the limits need not be reported.
    told = [trip for trip in trips if not broken or trip.cause == "specimen" or trip in doubts]
    # What went wrong on the way back casts no doubt on the samples before it.
    later = [] if broken else [trip for trip in monitor.trips[len(trips) :] if _must_be_told(trip)]
    told, trips = told + later, trips + later
    words = [_UNSURE if trip.cause == "specimen" and doubts else trip.words for trip in told]
    return Stop(
        reason=" ".join([*words, outcome]).strip(),
        doubts=tuple(trip.words for trip in doubts),
        latches=any(trip.response.latches for trip in trips) or outcome not in ("", OUTCOMES["return"]),
        broken=broken and not doubts,
        spent=not doubts and any(trip.response.retreat == "unload" for trip in trips),
        left_loaded=first.cause == "left-loaded",
    )


def _broken(trips: list[Trip]) -> bool:
    return any(trip.cause == "specimen" for trip in trips)


def _must_be_told(trip: Trip) -> bool:
    """Whether a trip on the way back goes on record: it cut the return short, or it broke a limit."""
    return _wanted([trip]) != "return" or trip.cause in ("limit", "overload")


def _wanted(trips: list[Trip]) -> StopAction:
    """Choose the most cautious way to stop. A following error is ignored if the specimen has broken."""
    broken = _broken(trips)
    asked = {trip.response.retreat for trip in trips if not (broken and trip.cause == "following")}
    return "hold" if "hold" in asked else "unload" if "unload" in asked else "return"


def _retreat(monitor: Monitor, rig: Rig, setup: Setup, clock: Clock, wanted: StopAction) -> str:
    axes, known = monitor.axes, len(monitor.trips)
    assert axes is not None
    if not (monitor.halted or axes.halt()):
        return UNCONFIRMED
    if wanted != "hold":
        monitor.begin("unload", monitor.scanner.scans.handling())

    def look() -> None:
        if monitor.scanning:
            monitor.look(monitor.scanner.elapsed + min(_STRIDE, monitor.scanner.longest_look))
        else:
            time.sleep(0.005)

    def forbidden() -> bool:
        # Unloading is the way out of anything, but recentring needs an undamaged specimen and machine.
        return wanted == "return" and _wanted(monitor.trips[known:]) != "return"

    retreating = SafeUnload(axes, rig, clock, setup.plan.design_load, look, forbidden)
    reached = retreating.go(wanted)
    if reached == "hold" and wanted == "return" and _wanted(monitor.trips[known:]) == "unload":
        wanted = "unload"
        reached = retreating.go(wanted)
    doubted = reached in ("return", "unload") and not _proved(monitor, rig, setup, reached == "return")
    monitor.end()
    if reached is None:
        return UNCONFIRMED
    if reached == "hold":
        return describe_hold(axes)
    return UNPROVED if doubted else OUTCOMES[reached]


def _proved(monitor: Monitor, rig: Rig, setup: Setup, centred: bool) -> bool:
    """Tell whether the unloading is confirmed, by the controller's own sensors or else by the rig's."""
    assert monitor.axes is not None
    with suppress(Exception, KeyboardInterrupt):
        if monitor.axes.has_feedback():
            return True
        moves, deadline = Moves(monitor, monitor.axes, rig), monitor.scanner.elapsed + OVERDUE
        trusted = all(trip.cause != "sensor" for trip in monitor.trips)
        # A gauge that is scanned and gives no reading does not show that the platen is back.
        gauged = any(one.measures == "shear_displacement" for one in monitor.conversion.sources.values())
        unread = math.inf if gauged else 0.0
        while trusted and monitor.scanning and monitor.scanner.elapsed <= deadline:
            read = moves.settle()
            off_centre = centred and abs(read.get("shear_displacement", unread)) > ARRIVED * rig.shear.stroke
            if "vertical_force" in read and not (
                off_centre or zeroing.loaded(setup, rig, read["vertical_force"])
            ):
                return True
    return False


def _tell(listener: RunListener, text: str) -> None:
    with suppress(Exception, KeyboardInterrupt):  # a closed terminal must not keep the machine loaded
        listener.notice(text)
