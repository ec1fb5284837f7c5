"""Work out a simulated bearing's shear force, which depends on its past motion."""

import numpy as np

from drivers.simulated.bearing.dahl import follow, recur, travel_under
from drivers.simulated.bearing.properties import COOLING, SLIDER_COOLING, SLIDER_WARMING, Properties
from lab_config.channels import Array

_RELAXATION, _RELEASE = 15.0, 0.15  # s: qd fades at rest, and faster once the load is off
_RECOVERY = 300.0  # s at rest, for rubber to regain its stiffness
_STICKING = 5.0  # s at rest, for a slider's breakaway to return
_BREAKAWAY_TRAVEL = 0.03  # of the design displacement
_RIM_STIFFNESS = 30.0  # times the design stiffness


class Shear:
    """Works out the shear force along a path, with heating, wear, scragging and relaxation."""

    def __init__(self, properties: Properties) -> None:
        self._is = properties
        self.temperature, self.years = properties.temperature, 0.0
        self.position = self.travel = 0.0
        self._z = self._cycles = self._largest = self._warmth = self._idle = 0.0
        self._stuck = 1.0
        self._heat = [0.0 for _ in COOLING]
        self._amplitude, self._frequency = properties.amplitude, properties.frequency
        self.expect()

    def expect(self, amplitude: float | None = None, frequency: float | None = None) -> None:
        """Tell the bearing of its next motion, since strain and frequency laws hold for whole cycles."""
        if amplitude and amplitude > 1.05 * self._largest:
            self._largest, self._cycles = amplitude, 0.0  # rubber is virgin at a strain that is new to it
        self._amplitude, self._frequency = amplitude or self._amplitude, frequency or self._frequency
        self._element = self._is.element(self._amplitude, self._frequency, self.temperature, self.years)
        self._past = (self._cycles, self.travel, self._warmth, 1 + sum(self._heat))

    def positions_under(self, changes: Array, load: Array) -> Array:
        """Where these changes of force take the bearing, as it was when the motion began."""
        cycles, travel, warmth, heat = self._past
        kd, qd, dy = self._element
        on_kd, on_qd = self._is.factors(load, cycles, travel)
        qd *= self._is.friction(0.0, warmth) / heat
        return self.position + np.cumsum(travel_under(self._z, changes, kd * on_kd, qd * on_qd, dy))

    def force(self, interval: Array, position: Array, load: Array, relaxing: bool) -> Array:
        """Move through these positions, `interval` seconds apart, and return the shear force at each."""
        made, (kd, qd, dy) = self._is, self._element
        steps = np.diff(position, prepend=self.position)
        distance = np.abs(steps)
        resting = interval * (steps == 0)
        fading = self._fading(resting, steps, load)
        z = follow(self._z, steps, dy, fading if relaxing else 1.0)
        gone = np.cumsum(distance)
        cycles = self._worked(resting, distance / (4 * (self._largest or made.amplitude)))
        on_kd, on_qd = made.factors(load, cycles, self.travel + gone)
        hysteretic = qd * on_qd * z
        if made.heating:
            hysteretic /= self._lead_heat(interval, hysteretic * steps)
        if made.slider:
            hysteretic *= self._friction(interval, resting, distance)
        self.position, self._z = float(position[-1]), float(z[-1])
        self.travel += float(gone[-1])
        reach = np.abs(position)
        rim = _RIM_STIFFNESS * (made.kd + made.qd / made.amplitude) * np.maximum(reach - made.rim, 0.0)
        spring = kd * on_kd * position * made.hardened(reach / made.thickness)
        return np.asarray(spring + hysteretic + np.sign(position) * rim)

    def _fading(self, resting: Array, steps: Array, load: Array) -> Array:
        """Find the share of z that is kept at each sample, as it relaxes at rest.

        None is lost at first, so that the last loop closes.
        """
        idle = recur(self._idle, (steps == 0).astype(float), resting)
        self._idle = float(idle[-1])
        unloaded, pause = np.abs(load) < 0.02 * self._is.load, max(0.3, 0.05 / self._frequency)
        fading = np.clip(idle - np.where(unloaded, min(pause, 2.0), pause), 0.0, resting)
        return np.exp(-fading / np.where(unloaded, _RELEASE, _RELAXATION))

    def _worked(self, resting: Array, cycles: Array) -> Array:
        """Count the cycles that still soften the rubber.

        The first one's scragging is permanent, and the others fade at rest.
        """
        first = min(self._cycles, 1.0)
        scragged = np.minimum(first + np.cumsum(cycles), 1.0)
        later = cycles - np.diff(scragged, prepend=first)
        worked = scragged + recur(self._cycles - first, np.exp(-resting / _RECOVERY), later)
        self._cycles = float(worked[-1])
        return worked

    def _lead_heat(self, interval: Array, cold_work: Array) -> Array:
        """Find the factor exp(0.0069·ΔT) by which heating weakens the lead.

        It grows in proportion to the work that cold lead would have done.
        """
        total = np.ones_like(interval)
        for index, (share, time) in enumerate(COOLING):
            keep = np.exp(-interval / (time * self._is.cooling_time))
            heat = recur(self._heat[index], keep, share * self._is.heating * cold_work)
            self._heat[index] = float(heat[-1])
            total += heat
        return total

    def _friction(self, interval: Array, resting: Array, distance: Array) -> Array:
        made = self._is
        rubbing = distance / (4 * SLIDER_WARMING * made.amplitude)
        warmth = recur(self._warmth, np.exp(-interval / SLIDER_COOLING), rubbing)
        loose = np.exp(-resting / _STICKING)
        stuck = recur(
            self._stuck, loose * np.exp(-distance / (_BREAKAWAY_TRAVEL * made.amplitude)), 1 - loose
        )
        self._warmth, self._stuck = float(warmth[-1]), float(stuck[-1])
        return np.asarray(
            made.friction(distance / np.maximum(interval, 1e-9), warmth) * (1 + made.breakaway * stuck)
        )
