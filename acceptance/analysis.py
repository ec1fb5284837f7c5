"""Find and measure the cycles of a record, with no project or plan."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from acceptance.cycles.blocks import WIDE, Read, chunks, finite_blocks
from acceptance.cycles.cycle_warnings import compression_warnings, name_cycles, part_warnings, shear_warnings
from acceptance.cycles.detection.empty_rows import across_empty_rows, has_empty_rows_to_cross
from acceptance.cycles.force_corrections import ForceCorrections
from acceptance.cycles.parts import is_part_cycle
from acceptance.cycles.survey import COMPRESSION, LOOP, Survey, survey
from acceptance.cycles.tracker import surveyed_compression_tracker, surveyed_tracker
from acceptance.results import CyclePart, Cycles
from lab_config.errors import InputError

_JOG = 0.2  # of the record's largest motion


class ReversedForceError(InputError):
    """The force runs against the displacement."""


@dataclass(frozen=True)
class Analysis:
    """A record's cycles, and all its other motion as parts."""

    cycles: Cycles
    part_cycles: int  # how many of the parts may be cycles that were lost
    centre: float  # of the first stretch of cycling
    warnings: tuple[str, ...]
    parts: tuple[CyclePart, ...] = ()  # in mm; for compression, in kN
    kind: Literal["shear", "compression"] = "shear"


def analyze(read: Read, slider: bool = False) -> Analysis:
    """Find and measure a record's shear cycles; or its compression cycles, if it has no shear motion."""
    # After freeing an array this large, glibc keeps freed memory, so later blocks cause no page faults.
    np.empty(8 * WIDE)
    shear = _shear(read, slider)
    if len(shear.cycles):
        return shear
    compression = _compression(read)
    # A compression test may be run at a shear offset. A push that goes far is the test itself.
    stiff = len(compression.cycles) > 1 or (len(compression.cycles) and not shear.parts)
    return compression if stiff or (compression.parts and LOOP[0] not in next(iter(read()), {})) else shear


def _surveyed(read: Read, channels: tuple[str, ...]) -> tuple[Read, Survey]:
    found = survey(read, channels=channels)
    if not found.gaps or not has_empty_rows_to_cross(read, channels):
        return read, found
    read = across_empty_rows(read, channels)
    return read, survey(read, channels=channels)


def _shear(read: Read, slider: bool) -> Analysis:
    read, found = _surveyed(read, LOOP)
    tracker = surveyed_tracker(found, ForceCorrections(slider=slider))
    cycles = tracker.all_cycles(chunks(read(), WIDE) if found.gate else ())
    parts = tuple(tracker.cycle_parts)
    largest = max((part.greatest - part.least for part in parts), default=0.0)
    jog = _only_a_jog(read, cycles, largest)
    if not jog and runs_backwards(cycles):
        raise ReversedForceError(
            "The force runs against the displacement, so one of them is recorded with its sign reversed."
        )
    cycles["damping"][cycles["keff"] <= 0] = np.nan
    warnings = [*part_warnings(parts, "mm"), *shear_warnings(cycles), *_load_warnings(cycles, slider)]
    if jog:
        warnings.append(
            f"{name_cycles(cycles['number'])}: small beside the record's largest motion of {largest:.4g} mm. "
            "This may be a jog of the machine, and not the test."
        )
    if (bridged := found.outlines["bridged"]).any():
        warnings.append(
            f"{name_cycles(cycles['number'][bridged])}: a short part of the loop is missing beside a "
            f"gap, so the loop "
            "was closed with a straight line."
        )
    return Analysis(cycles, tracker.parts, tracker.centre, tuple(warnings), parts)


def _only_a_jog(read: Read, cycles: Cycles, largest: float) -> bool:
    """Whether the cycles are small beside other motion. An approach that carries no load does not count."""
    if not len(cycles) or 2 * cycles["amplitude"].max() >= _JOG * largest:
        return False
    forces = [(block[LOOP[1]].min(), block[LOOP[1]].max()) for _, block in finite_blocks(read, LOOP)]
    return bool((cycles["max_force"] - cycles["min_force"]).max() < np.ptp(forces) / 2)


def _load_warnings(cycles: Cycles, slider: bool) -> Iterator[str]:
    """Clear the friction coefficient of cycles whose load is negative, and warn of it."""
    if slider and (negative := cycles["vertical_force"] < 0).any():
        cycles["friction"][negative] = cycles["friction_edc"][negative] = np.nan
        yield (
            "The vertical force is negative, so no friction is given. Compression must be positive: "
            "add --flip vertical-force."
        )


def _compression(read: Read) -> Analysis:
    read, found = _surveyed(read, COMPRESSION)
    tracker = surveyed_compression_tracker(found)
    cycles = tracker.all_cycles(chunks(read(), WIDE) if found.gate else ())
    parts = tuple(tracker.cycle_parts)
    lost = [part for part in parts if is_part_cycle(part)]
    warnings = (*part_warnings(lost, "kN"), *compression_warnings(cycles))
    return Analysis(cycles, len(lost), 0.0, warnings, parts, "compression")


def runs_backwards(cycles: Cycles) -> bool:
    """Whether the loops give out energy, which means that a sign is reversed.

    A bearing that buckles has a negative stiffness too, but its loops still take energy up.
    """
    if not len(cycles):
        return False
    size = np.nansum(2 * np.pi * np.abs(cycles["kh"]) * cycles["amplitude"] ** 2)
    loss = np.nansum(cycles["edc"]) / size if size else 0.0
    opposed = np.nansum(cycles["keff"] * cycles["amplitude"] ** 2) < 0
    return bool(loss < (0.005 if opposed else -0.1))
