"""Subtract a friction force that opposes the motion."""

import numpy as np

from lab_config.channels import Array

_BAND = 0.003  # of the travel: a smaller move back is no reversal
_AT_PEAK = 0.0005  # of the travel
_AT_ONCE = 3  # rows: a record that moves so soon began in motion


def without_friction(
    position: Array, force: Array, friction: Array, noise: float, travel: float, heading: int = 0
) -> tuple[Array, Array]:
    """Subtract the friction from the force. Also returns the direction of motion at each row.

    `heading` is the direction before the first row, or 0 if the machine has not moved yet.

    Near a reversal the displacement cannot tell which way the friction acts, and a wrong guess would add a
    spike of twice the friction. There it takes the value, within its size, that keeps the force level.
    """
    rows, rising = moves(position, max(8 * noise, _BAND * travel))
    if heading:
        rows, rising = np.append(0, rows), np.append(heading > 0, rising)
    direction = np.zeros(len(position))
    if not len(rows):
        return force.copy(), direction
    direction[:] = 1 if rising[0] else -1
    unsure = [] if heading or rows[0] <= _AT_ONCE else [(0, int(rows[0]))]
    turns = np.flatnonzero(rising[1:] != rising[:-1])
    flips = np.zeros(len(position) + 1)
    for turn in turns.tolist():
        start, side = max(int(rows[turn]) - 1, 0), 1 if rising[turn] else -1
        outward = side * position[start : rows[turn + 1] + 1]
        near = np.flatnonzero(outward >= outward.max() - max(5 * noise, _AT_PEAK * travel)) + start
        flips[near[-1] + 1] -= 2 * side
        unsure.append((int(near[0]), int(near[-1]) + 1))
    direction += np.cumsum(flips[:-1])
    corrected = force - friction * direction
    for start, stop in unsure:
        level, span = corrected[start - 1] if start else force[0], slice(start, stop)
        corrected[span] = np.clip(level, force[span] - friction[span], force[span] + friction[span])
    if not heading:
        direction[: rows[0]] = 0
    return corrected, direction


def moves(position: Array, band: float) -> tuple[np.ndarray, np.ndarray]:
    """Find the rows where the position crosses a new line of a grid, and whether it is rising there.

    Noise crosses one line again and again, but never two.
    """
    cells = np.floor((position - position[0]) / (band or 1.0) + 0.5).astype(np.int64)
    rows = np.flatnonzero(np.diff(cells)) + 1
    rising = cells[rows] > cells[rows - 1]
    lines = cells[rows] + ~rising
    fresh = np.diff(lines, prepend=lines[:1] - 1) != 0
    return rows[fresh], rising[fresh]
