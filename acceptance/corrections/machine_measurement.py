"""Measure a machine's friction, moving mass and lag from cycles with no specimen, or with a steel spring.

The load cell then reads

    force = stiffness × x + mass × acceleration + friction × direction + stiffness × lag × velocity + zero

Each cycle is fitted on its own. In a sine, acceleration is proportional to x, so stiffness and mass can be
told apart only by two frequencies, or by knowing the spring.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from acceptance.corrections.friction import moves
from acceptance.corrections.motion import RecordMotion, motion_of
from acceptance.corrections.pipeline import FORCE, LOAD, POSITION, SHEAR
from acceptance.cycles.blocks import WIDE, Read, finite_blocks, part
from lab_config.channels import Array, Samples
from lab_config.errors import InputError

_FEWEST_SAMPLES = 30  # a cycle
_MOST_CYCLES = 200  # of each record
_CLEAR_OF_PEAKS = 0.92  # of the amplitude: nearer the peak, friction is changing direction
_NOT_A_SINE = 0.04  # the displacement's scatter about a sine, over its amplitude; a triangle has 0.08
_OTHER_FREQUENCY = 1.3  # times
_OTHER_LOAD = 0.2  # of the greater load
_SIGNIFICANT = 4.0  # standard errors
_SPECIMEN = 0.05  # the force's scatter about the fit, over its amplitude


class _CycleFit(NamedTuple):
    omega: float  # rad/s
    amplitude: float
    load: float
    in_phase: float  # force over displacement
    out_of_phase: float  # force at the greatest velocity, over the amplitude
    friction: float
    error: float  # the standard error of the friction, and about that of the other forces
    misfit: float


@dataclass
class MachineMeasurement:
    """The machine effects that were measured, in kN, mm and s.

    None is a value that the records cannot give, and `notes` say why.
    """

    cycles: int
    frequencies: tuple[float, float]  # the least and the greatest
    friction_force: float = 0.0
    friction_coefficient: float = 0.0
    platen_mass: float | None = None
    spring_stiffness: float | None = None
    displacement_lag: float | None = None
    notes: list[str] = field(default_factory=list)


def measure_machine(records: Sequence[Read], spring: float | None = None) -> MachineMeasurement:
    """Fit the machine's effects to sine cycles. `spring` is the spring's stiffness if known, 0 for none."""
    fits = [fit for read in records for fit in _fit_cycles(read)]
    if not fits:
        raise InputError(
            f"No whole sine cycle with time, shear displacement and shear force was found. Record at least "
            f"two sine cycles, with {_FEWEST_SAMPLES} or more samples in each."
        )
    frequencies = [one.omega / (2 * np.pi) for one in fits]
    found = MachineMeasurement(len(fits), (min(frequencies), max(frequencies)))
    _add_friction(found, fits)
    _add_mass_and_spring(found, fits, spring)
    _add_lag(found, fits)
    if np.median([one.misfit for one in fits]) > _SPECIMEN:
        found.notes.append(
            "The force does not fit friction, mass and a linear spring well, so these figures are doubtful. "
            "Check that no bearing was in the machine."
        )
    return found


def _fit_cycles(read: Read) -> Iterator[_CycleFit]:
    if not next(iter(read()), {}).keys() >= {"time", *SHEAR}:
        return
    motion, count = motion_of(read, POSITION), 0
    for _, block in finite_blocks(read, ("time", *SHEAR), 4 * WIDE):
        peaks = _peaks(block[POSITION], motion)
        # From peak to peak, which leaves out the start and the stop.
        for start, stop in zip(peaks[::2], peaks[2::2], strict=False):
            if stop - start >= _FEWEST_SAMPLES and (fit := _fit(part(block, start, stop + 1))):
                yield fit
                count += 1
                if count == _MOST_CYCLES:
                    return


def _peaks(position: Array, motion: RecordMotion) -> list[int]:
    rows, rising = moves(position, max(motion.travel / 40, 10 * motion.noise))
    return [
        int(rows[turn] + np.argmax((1 if rising[turn] else -1) * position[rows[turn] : rows[turn + 1] + 1]))
        for turn in np.flatnonzero(rising[1:] != rising[:-1]).tolist()
    ]


def _fit(cycle: Samples) -> _CycleFit | None:
    """Fit one cycle; None if it is not a sine."""
    time, position = cycle["time"] - cycle["time"].mean(), cycle[POSITION]
    if time[-1] <= time[0]:
        return None
    omega = 2 * np.pi / float(time[-1] - time[0])
    for _ in range(4):  # Gauss-Newton steps on the frequency, since the peaks give it only roughly
        basis = np.column_stack([np.cos(omega * time), np.sin(omega * time), np.ones(len(time))])
        a, b, _centre = np.linalg.lstsq(basis, position)[0]
        along, across = basis[:, :2] @ [a, b], basis[:, :2] @ [b, -a]
        omega += float(np.linalg.lstsq(np.column_stack([basis, time * across]), position)[0][3])
    amplitude = float(np.hypot(a, b))
    if not omega > 0 or np.std(position - along) > _NOT_A_SINE * amplitude:
        return None
    used = np.abs(along) < _CLEAR_OF_PEAKS * amplitude
    terms = np.column_stack([along, across, np.sign(across), np.ones(len(time))])[used]
    force = cycle[FORCE][used]
    solution = np.linalg.lstsq(terms, force)[0]
    scatter = float(np.std(force - terms @ solution))
    error = scatter * float(np.sqrt(np.linalg.pinv(terms.T @ terms)[2, 2]))
    loads = cycle.get(LOAD, np.empty(0))
    load = float(np.abs(loads[np.isfinite(loads)]).mean()) if np.isfinite(loads).any() else np.nan
    # Noise is no misfit, and neighbouring samples share only what is not noise.
    rest = force - terms @ solution
    misfit = np.sqrt(max(float(rest[1:] @ rest[:-1]) / len(rest), 0.0)) / (np.ptp(force) / 2 or 1.0)
    in_phase, out_of_phase, friction, _zero = solution.tolist()
    return _CycleFit(
        omega=omega,
        amplitude=amplitude,
        load=load,
        in_phase=in_phase,
        out_of_phase=out_of_phase,
        friction=friction,
        error=error,
        misfit=float(misfit),
    )


def _add_friction(found: MachineMeasurement, fits: list[_CycleFit]) -> None:
    friction, load = np.array([(one.friction, one.load) for one in fits]).T
    found.friction_force = float(np.median(friction))
    if abs(found.friction_force) < _SIGNIFICANT * np.median([one.error for one in fits]) / np.sqrt(len(fits)):
        found.friction_force = 0.0
    elif found.friction_force < 0:
        raise InputError(
            "The friction comes out negative. Check that no bearing was in the machine. "
            "If the force has its sign reversed, add --flip force."
        )
    elif np.isfinite(load).all() and np.ptp(load) > max(_OTHER_LOAD * load.max(), 10 * friction.max()):
        slope, intercept = np.polyfit(load, friction, 1).tolist()
        if intercept < 0:
            slope, intercept = float(load @ friction / (load @ load)), 0.0
        if slope > 0:
            found.friction_force, found.friction_coefficient = intercept, slope
    else:
        found.notes.append(
            "All cycles had one vertical force, so the friction that grows with load cannot be separated "
            "from the rest. The figure is valid at that load only. Add a record at another vertical force."
        )


def _add_mass_and_spring(found: MachineMeasurement, fits: list[_CycleFit], spring: float | None) -> None:
    squared, along, turned = np.array([(one.omega**2, one.in_phase, one.out_of_phase) for one in fits]).T
    # A lag turns part of a spring's force out of phase, and the loss would pass for mass.
    stiffness = np.asarray(np.where(along > 0, np.hypot(along, turned), along), dtype=np.float64)
    noise = _SIGNIFICANT * float(np.median([one.error / one.amplitude for one in fits])) / np.sqrt(len(fits))
    if spring is None and squared.max() > _OTHER_FREQUENCY**2 * squared.min():
        spring = float(np.polyfit(squared, stiffness, 1)[1])
        spring = spring if spring > max(noise, 0.02 * np.abs(stiffness).max()) else 0.0
    elif spring is None and stiffness.mean() < noise:
        spring = 0.0
        found.notes.append("The force does not rise with displacement, so no spring is assumed.")
    if spring is None:
        found.notes.append(
            "All cycles had one frequency, so the moving mass cannot be separated from the spring. "
            "Give the spring's stiffness with --spring, or add a record at another frequency."
        )
        return
    found.spring_stiffness = spring
    mass = float(squared @ (spring - stiffness) / (squared @ squared))
    if mass * squared.max() > noise:
        found.platen_mass = mass
    elif mass * squared.max() < -max(noise, 0.01 * spring):
        found.notes.append(
            "The mass comes out negative, so the spring is stiffer than stated. Check --spring."
        )
    else:
        found.notes.append("The inertia is too small to measure at this speed. Add a faster record.")


def _add_lag(found: MachineMeasurement, fits: list[_CycleFit]) -> None:
    """Estimate the displacement's lag.

    A lag turns the force's phase by omega × lag. Only a spring's force is large enough to show that.
    """
    rate = np.array([one.omega * one.in_phase for one in fits])
    if found.spring_stiffness == 0 or not rate.any():
        found.notes.append(
            "With no spring, a lag cannot be separated from viscous drag. Record cycles with a steel spring."
        )
        return
    lags = np.arctan([one.out_of_phase / one.in_phase for one in fits]) / [one.omega for one in fits]
    found.displacement_lag = float(np.average(lags, weights=rate**2))
    found.notes.append(
        "Viscous drag in the machine looks the same as a lag, and is counted as lag. "
        "A stiff spring makes its share small."
    )
