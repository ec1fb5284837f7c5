"""Filter, shift and differentiate evenly sampled signals. All of it has zero phase shift."""

from collections.abc import Iterator

import numpy as np

from lab_config.channels import Array

FEWEST_SAMPLES = 7
SETTLING = 6.0  # periods of the cut-off frequency, after which the filter has forgotten a sample
_ORDER = 4
_PAUSE = 5.0  # usual intervals
_QUARTIC_NOISE = 94.0  # a quartic's second derivative over n samples has this much noise, over n^2.5


def noise_of(values: Array) -> float:
    """The standard deviation of a signal's white noise. Third differences are blind to smooth motion."""
    rough = np.abs(np.diff(values, 3))
    rough = rough[np.isfinite(rough)]
    return float(1.4826 * np.median(rough) / np.sqrt(20)) if len(rough) else 0.0


def usual_interval(time: Array) -> float:
    """The time between samples; 0 if unknown. It is taken over several, since time stamps may be rounded."""
    span = max(min(16, (len(time) - 1) // 2), 1)
    steps = (time[span:] - time[:-span]) / span
    steps = steps[steps > 0]
    return float(np.median(steps)) if len(steps) else 0.0


class TimeGrid:
    """Moves the signals of one unbroken scan to evenly spaced times, and back."""

    def __init__(self, time: Array) -> None:
        even, interval = np.linspace(time[0], time[-1], len(time), retstep=True)
        self.interval = float(interval)
        self._even = even
        steps = np.diff(time)
        if not steps.all():  # time stamps coarser than the sampling
            rows = np.flatnonzero(np.append(True, steps > 0))
            time = np.interp(np.arange(len(time)), [*rows, len(time)], [*time[rows], time[-1] + interval])
        # Rounded time stamps of an even scan are less exact than the scan itself.
        self._time = None if np.abs(time - even).max() < 0.1 * interval else time

    def to_even(self, values: Array) -> Array:
        """Resample values from the recorded times to the even ones."""
        return values if self._time is None else np.asarray(np.interp(self._even, self._time, values))

    def from_even(self, values: Array) -> Array:
        """Resample values from the even times back to the recorded ones."""
        return values if self._time is None else np.asarray(np.interp(self._time, self._even, values))


def unbroken_scans(time: Array, interval: float) -> Iterator[tuple[slice, TimeGrid]]:
    """The spans between the pauses of a record, each with its grid. Very short ones are passed over."""
    steps = np.diff(time)
    tick = float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0
    breaks = np.flatnonzero((steps < 0) | (steps > _PAUSE * max(interval, tick))) + 1
    spans = np.column_stack([np.append(0, breaks), np.append(breaks, len(time))])
    for start, stop in spans[spans[:, 1] - spans[:, 0] >= FEWEST_SAMPLES].tolist():
        if time[stop - 1] > time[start]:
            yield slice(start, stop), TimeGrid(time[start:stop])


def _extended(values: Array, rows: int) -> Array:
    """The signal continued at both ends with its own slope, by mirroring it in its end points."""
    return np.pad(values, rows, "reflect", reflect_type="odd")


def low_pass(values: Array, interval: float, cut_off: float) -> Array:
    """Apply the gain of a Butterworth filter that is run forward and backward."""
    rows = min(int(SETTLING / (cut_off * interval)) + 1, 4 * len(values))
    padded = _extended(values, rows)
    # The transform joins the two ends, so they are first brought to zero.
    trend = np.linspace(padded[0], padded[-1], len(padded))
    size = _quick_size(len(padded))
    gain = 1 / (1 + (np.fft.rfftfreq(size, interval) / cut_off) ** (2 * _ORDER))
    filtered = np.fft.irfft(np.fft.rfft(padded - trend, size) * gain, size)
    return np.asarray(filtered[rows : rows + len(values)] + trend[rows:-rows])


def advanced(values: Array, rows: float) -> Array:
    """Shift a signal earlier by `rows` samples. It interpolates by a cubic, since a line cuts off peaks."""
    rows = float(np.clip(rows, -len(values), len(values)))
    whole = int(np.floor(rows))
    share, pad = rows - whole, abs(whole) + 2
    padded = _extended(values, pad)
    a, b, c, d = (padded[pad + whole + shift :][: len(values)] for shift in (-1, 0, 1, 2))
    bend = (share - 2) * (a - 2 * b + c) - (share + 1) * (b - 2 * c + d)
    return np.asarray(b + share * (c - b) + share * (1 - share) / 6 * bend)


def smoothing_rows(noise: float, interval: float, tolerated: float) -> int:
    """The fewest samples over which `acceleration` has no more than the `tolerated` noise."""
    return int((_QUARTIC_NOISE * noise / (interval**2 * tolerated)) ** 0.4) + 1


def acceleration(values: Array, interval: float, rows: int) -> Array:
    """The second derivative of a quartic that is fitted to the `rows` samples around each one."""
    half = min(max(rows, FEWEST_SAMPLES), len(values) - 1) // 2
    places = np.linspace(-1.0, 1.0, 2 * half + 1)
    fit = np.linalg.pinv(np.vander(places, 5, increasing=True))
    curvature = np.column_stack([np.full(len(places), 2.0), 6 * places, 12 * places**2])
    size = _quick_size(len(values) + 2 * half)
    middle = np.fft.irfft(np.fft.rfft(values - values[0], size) * np.fft.rfft(2 * fit[2], size), size)
    start = curvature[:half] @ (fit[2:] @ values[: len(places)])
    end = curvature[half + 1 :] @ (fit[2:] @ values[-len(places) :])
    return np.concatenate([start, middle[2 * half : len(values)], end]) / (half * interval) ** 2


def _quick_size(rows: int) -> int:
    """A length of at least `rows` that has only small factors, for which the transform is quick."""
    step = 1 << max(rows.bit_length() - 4, 0)
    return -(-rows // step) * step
