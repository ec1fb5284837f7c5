"""The properties of displacement-controlled shear cycles."""

import numpy as np

from acceptance.cycles.branches import PARTS, Branches, Places, per_cycle
from acceptance.cycles.cutter import Loops
from acceptance.cycles.cycle_table import blank_cycles
from acceptance.cycles.force_corrections import ForceCorrections
from acceptance.cycles.zero_crossings import Rows
from acceptance.results import Cycles
from lab_config.channels import Array

_NEAR_PEAK = 0.001  # of the amplitude
# Incremental stiffness: the secant over every window of 20 % of the amplitude, from the centre to 90 %.
_WINDOW, _TOP = PARTS // 5, PARTS * 9 // 10
# The branches are read at every twentieth of each peak, and these are ranges of those levels.
_SHARES = np.arange(20) / 20
_CENTRAL, _CLEAR_OF_STOP, _MIDDLE_HALF, _SLIDING = slice(0, 2), slice(3, 8), slice(0, 11), slice(7, 19)
_JOLT = 0.04  # of the loop's width: a crossing this far off counts in full, and twice as far not at all
_STILL_MOVING = 0.005  # of the peak: a sample so far from where the cycle ends is not at rest
_SIDES = np.array([1.0, -1.0])


def shear_properties(loops: Loops, corrections: ForceCorrections) -> Cycles:
    """Measure a block's cycles, all at once."""
    branches, force, slider = Branches(loops), corrections.on_one_bearing(loops), corrections.slider
    peaks = loops.peaks
    amplitude = (peaks[:, 0] + peaks[:, 1]) / 2
    places = branches.loading(_TOP + 3)
    loading, timed = places.read(force), places.only(0, _WINDOW, _TOP)
    returns = branches.unloading(places.after[:, :, -1:], _SHARES if slider else _SHARES[_MIDDLE_HALF])
    out, back = loading[:, :, :: PARTS // len(_SHARES)], returns.read(force)
    if slider:
        at_peak = _sliding_force_at_peak(out, back)
    else:
        near_peak = 1 - _NEAR_PEAK * amplitude[:, None] / peaks
        at_peak = _force_at_peak(loops.signal, force, branches.loading_to(near_peak), peaks * near_peak)
    end = _end_of_cycle(loops)
    back[:, 1, 0] = at_end = end.read(force)
    tangent = _tangent_stiffness(out, back, peaks, loops.from_rest)
    _leave_out_the_rest(back, returns, _last_moving(loops, branches, returns), loops, force, tangent)
    upper, lower = _forces_at_centre(out, back, peaks, tangent)
    # Where a test ends, the machine brakes in the last of the way back.
    braking = np.minimum(returns.after[:, 1, _CLEAR_OF_STOP.start] + 1, loops.stop)
    high, low = (per_cycle(reduce, force, loops.first, braking) for reduce in (np.maximum, np.minimum))

    rows = timed.rows()
    cycles = blank_cycles(loops)
    # A rest inside a cycle adds samples but no resolution.
    moving = 2.5 * (rows[:, 1, -1] - rows[:, 0, -1])
    cycles["samples"] = np.rint(np.minimum(end.rows() - rows[:, 0, 0], moving))
    cycles["amplitude"] = amplitude
    cycles["edc"] = edc = _area(loops, force, loading[:, 0, 0], at_end)
    cycles["keff"] = keff = (at_peak[:, 0] - at_peak[:, 1]) / (2 * amplitude)
    cycles["kh"] = kh = (high - low) / (2 * amplitude)
    cycles["qd"] = qd = (upper - lower) / 2
    cycles["kd"] = ((high - upper) / peaks[:, 0] + (lower - low) / peaks[:, 1]) / 2
    cycles["kt"] = tangent
    with np.errstate(divide="ignore", invalid="ignore"):
        cycles["damping"] = np.where(keff > 0, edc / (2 * np.pi * keff * amplitude**2), np.nan)
        cycles["heq"] = edc / (2 * np.pi * kh * amplitude**2)
        if slider:
            cycles["friction"] = qd / cycles["vertical_force"]
            cycles["friction_edc"] = edc / (4 * amplitude * cycles["vertical_force"])
        if slider and loops.from_rest:
            start = slice(loops.first[0], places.after[0, 0, _WINDOW] + 1)
            friction = force[start] - tangent[0] * loops.signal[start] - (upper[0] + lower[0]) / 2
            cycles["breakaway_friction"][0] = friction.max() / cycles["vertical_force"][0]
        if "time" in loops.samples:
            _add_speed(cycles, timed.read(loops.samples["time"]))
    cycles["incremental_stiffness"] = _least_secant(out, back if slider else None, loops)
    _add_extremes(cycles, loops.direction, peaks, at_peak, np.column_stack([high, low]))
    return cycles


def _slope(x: Array, force: Array) -> Array:
    """The least-squares slope along the last axis."""
    x = x - x.mean(axis=-1, keepdims=True)
    return np.asarray((x * force).sum(axis=-1) / (x * x).sum(axis=-1))


def _tangent_stiffness(out: Array, back: Array, peaks: Array, from_rest: bool) -> Array:
    """Find kt, the mean slope of both branches. Each joins one half's way out to the other's way back."""
    x = (peaks * _SIDES)[:, :, None] * _SHARES[_MIDDLE_HALF]
    slopes = _slope(
        np.concatenate([x, x[:, ::-1]], axis=2),
        np.concatenate([out[:, :, _MIDDLE_HALF], back[:, ::-1, _MIDDLE_HALF]], axis=2),
    )
    if from_rest:
        # The first way out is the specimen's first yielding, and no part of the loop's upper branch.
        clear = slice(_CLEAR_OF_STOP.start, _MIDDLE_HALF.stop)
        slopes[0, 0] = _slope(x[0, 1, clear], back[0, 1, clear])
    return np.asarray(slopes.mean(axis=1))


def _last_moving(loops: Loops, branches: Branches, returns: Places) -> Rows:
    """Each cycle's last row from which the platen clearly went on towards the centre."""
    short = np.maximum(-loops.signal[np.minimum(loops.stop, len(loops.signal) - 1)], 0) / loops.peaks[:, 1]
    shares = np.minimum(short, _SHARES[1]) + _STILL_MOVING
    return branches.unloading(returns.before[:, :, -1:], shares[:, None, None]).before[:, 1, 0]


def _leave_out_the_rest(
    back: Array, returns: Places, moving: Rows, loops: Loops, force: Array, tangent: Array
) -> None:
    """Continue the end of the way back from its last sample in motion, in place.

    A later sample may be at rest, where the viscous force has gone. That would lower qd and raise kd.
    """
    ahead = -loops.peaks[:, 1:] * _SHARES[_CENTRAL] - loops.signal[moving, None]
    continued = force[moving, None] + tangent[:, None] * ahead
    np.copyto(back[:, 1, _CENTRAL], continued, where=returns.after[:, 1, _CENTRAL] > moving[:, None])


def _forces_at_centre(out: Array, back: Array, peaks: Array, tangent: Array) -> tuple[Array, Array]:
    """The forces where the upper and the lower branch cross the centre, each from a stretch of the loop.

    The lower branch crosses in mid-cycle, at full speed. The upper one crosses as the cycle ends, where the
    machine may be braking. So that crossing is checked against two readings that lie clear of any stop: its
    branch continued from further out, and the lower crossing mirrored. If it is far from both, it is
    replaced.
    """
    spring = tangent[:, None] * peaks * _SIDES

    def level(branch: Array, levels: slice) -> Array:
        return np.asarray(branch[:, :, levels].mean(axis=2) - spring * _SHARES[levels].mean())

    lower = (level(back, _CENTRAL)[:, 0] + level(out, _CENTRAL)[:, 1]) / 2
    approach = back[:, 1, _CLEAR_OF_STOP]
    continued = (
        approach.mean(axis=1) - _slope(_SHARES[_CLEAR_OF_STOP], approach) * _SHARES[_CLEAR_OF_STOP].mean()
    )
    crossing, mirrored = level(back, _CENTRAL)[:, 1], level(back, _CLEAR_OF_STOP).sum(axis=1) - lower
    expected = _middle(crossing, continued, mirrored)
    off = np.abs(crossing - expected) / np.maximum(np.abs(expected - lower), 1e-300)
    return expected + np.clip(2 - off / _JOLT, 0, 1) * (crossing - expected), lower


def _middle(first: Array, second: Array, third: Array | float) -> Array:
    """The median of three."""
    return np.asarray(np.maximum(np.minimum(first, second), np.minimum(np.maximum(first, second), third)))


def _sliding_force_at_peak(out: Array, back: Array) -> Array:
    """A slider's force at each peak, from a line through its approach.

    The force turns round within one sample of the peak, and a filter or a lag smears that over many. A bend
    near the peak, such as a stiffer last stage, counts only as far as the way back shows it too.
    """
    shares, bends, lines = _SHARES[_SLIDING], [], []
    for branch in (out, back):
        mean, slope = branch[:, :, _SLIDING].mean(axis=2), _slope(shares, branch[:, :, _SLIDING])
        lines.append(mean + slope * (1 - shares.mean()))
        bends.append(2 * branch[:, :, -1] - branch[:, :, -2] - lines[-1])
    mean, doubt = (bends[0] + bends[1]) / 2, np.abs(bends[0] - bends[1])
    return np.asarray(lines[0] + mean - mean.clip(-2 * doubt, 2 * doubt))


def _end_of_cycle(loops: Loops) -> Places:
    before, after = loops.stop - 1, np.minimum(loops.stop, len(loops.signal) - 1)
    short, past = loops.signal[before], loops.signal[after]
    return Places(before, after, np.divide(short, short - past, out=np.zeros_like(short), where=past >= 0))


def _area(loops: Loops, force: Array, at_start: Array, at_end: Array) -> Array:
    """Find each loop's area by trapezoids, closed at the centre so that a force offset adds nothing."""
    signal, first, last = loops.signal, loops.first, loops.stop - 1
    # The two trapezoids beside a sample share its force, which saves a pass.
    inner = signal[2:] - signal[:-2]
    inner *= force[1:-1]
    opening = at_start * signal[first] + force[first] * signal[first + 1]
    closing = at_end * signal[last] + force[last] * signal[last - 1]
    return np.asarray((per_cycle(np.add, inner, first, last - 1) + opening - closing) / 2)


def _force_at_peak(signal: Array, force: Array, places: Places, levels: Array) -> Array:
    """The force where the approach comes near its peak, unspoilt by a sample from after the reversal.

    Friction, the machine's too, turns round at once. If the sample that ends the approach already shows that,
    the approach is continued from the two samples before it.
    """
    last = places.before[:, :, 0]
    rows = np.clip(last[None] + np.arange(-1, 3)[:, None, None], 0, len(signal) - 1)
    x, f = signal[rows] * _SIDES, force[rows] * _SIDES
    advancing = x[1] > x[0]
    slope = np.divide(f[1] - f[0], x[1] - x[0], out=np.zeros_like(levels), where=advancing)
    # Two whole steps bound how far noise in a tiny step can carry the line.
    continued = f[1] + slope * np.minimum(levels - x[1], 2 * (x[1] - x[0]))
    reversed_already = advancing & (x[3] < x[1]) & (f[1] - f[2] > 3 * np.abs(f[1] - f[0]))
    return np.where(reversed_already, continued * _SIDES, places.read(force)[:, :, 0])


def _least_secant(out: Array, back: Array | None, loops: Loops) -> Array:
    """Estimate each cycle's least incremental stiffness. A verdict uses `acceptance.stability` instead."""
    branch = (out if back is None else (out + back) / 2)[:, :, :-1]
    levels = len(_SHARES) * _WINDOW // PARTS
    rise = (branch[:, :, levels:] - branch[:, :, :-levels]) * _SIDES[:, None]
    if loops.from_rest:
        rise[0, 0, :levels] = np.inf  # the breakaway
    if loops.to_rest and back is not None:
        rise[-1, 1, :levels] = np.inf  # friction falls on this one branch, so the mean no longer cancels it
    return np.asarray((rise.min(axis=2) / (_WINDOW / PARTS * loops.peaks)).min(axis=1))


def _add_speed(cycles: Cycles, times: Array) -> None:
    """Fill in each cycle's frequency and peak velocity.

    `times` are at the centre, one window out, and the top of each loading branch.
    """
    # From peak to peak and through the middle: controllers slow the first and last quarter of a test.
    cycles["frequency"] = 1 / (2 * (times[:, 1, 2] - times[:, 0, 2]))
    share = _WINDOW / PARTS
    mean = share * cycles["amplitude"] / (times[:, 1, 1] - times[:, 1, 0])
    # A sine, at 2π times amplitude and frequency, has slowed a little by then. A triangle, at 4, has not.
    sine = mean > 5 * cycles["amplitude"] * cycles["frequency"]
    cycles["peak_velocity"] = np.where(sine, mean * np.arcsin(share) / share, mean)


def _add_extremes(cycles: Cycles, direction: int, peaks: Array, at_peak: Array, forces: Array) -> None:
    """Turn the two halves back into the record's own positive and negative side."""
    upper, lower = (0, 1) if direction > 0 else (1, 0)
    cycles["max_displacement"], cycles["min_displacement"] = peaks[:, upper], -peaks[:, lower]
    cycles["force_at_max"], cycles["force_at_min"] = (
        direction * at_peak[:, upper],
        direction * at_peak[:, lower],
    )
    cycles["max_force"], cycles["min_force"] = direction * forces[:, upper], direction * forces[:, lower]
    cycles["peak_force"] = np.abs(forces).max(axis=1)
    cycles["peak_displacement"] = peaks.max(axis=1)
