"""Everything that a simulated bearing is, as stated numbers, and the loops that follow from them."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from drivers.simulated.bearing.dahl import Dahl, fit_dahl
from lab_config.project.bearing import Kind
from lab_config.project.rubber import HighDamping

# Design values are met a quarter into the third cycle: between ISO's cycle 3 and AASHTO's means.
TESTED_CYCLES = 2.25
# The steel takes the lead's heat quickly at first, then slowly: (share, time over `cooling_time`).
COOLING = ((0.8, 0.055), (0.2, 0.25))
SETTLED_CYCLES = 100.0  # rubber softens no further by repetition
SLIDER_WARMING = 0.9  # design cycles of travel
SLIDER_COOLING = 120.0  # s
WEAR_TRAVEL = 1.6e6  # mm
SERVICE_LIFE = 60.0  # years
SEATING_LOAD, LAG_LOAD = 0.1, 0.3  # of the design load
_SLOWEST = 1 / 3  # lead keeps this much of its strength however slowly it is sheared


class Sensitivity(NamedTuple):
    """One coefficient for the spring and one for the strength."""

    kd: float = 0.0
    qd: float = 0.0


_CONSTANT = Sensitivity()


class LoopProperties(NamedTuple):
    """The properties that a test should measure in one cycle."""

    keff: float
    kd: float
    qd: float
    edc: float
    heq: float


@dataclass(frozen=True)
class Properties:
    """The parameters of one simulated bearing, in kN, mm, s and degC. A strain is 1.0 at 100 %."""

    kind: Kind
    # The design point, where every law gives 1.
    amplitude: float
    load: float
    frequency: float
    temperature: float
    thickness: float  # of the rubber; for a slider, the design displacement

    kd: float
    qd: float
    dy: float
    kv: float

    by_strain: Sensitivity = _CONSTANT
    by_stress: Sensitivity = _CONSTANT
    by_frequency: Sensitivity = _CONSTANT
    by_repetition: Sensitivity = _CONSTANT
    by_temperature: Sensitivity = _CONSTANT
    by_ageing: Sensitivity = _CONSTANT
    by_wear: Sensitivity = _CONSTANT
    polynomials: HighDamping | None = None  # the maker's, in place of `by_strain`
    hardening: float = 0.0

    heating: float = 0.0  # 0.0069/K over the lead core's heat capacity, in 1/(kN·mm)
    cooling_time: float = 1.0

    slow_friction: float = 1.0  # fmin/fmax
    friction_rate: float = 0.04  # s/mm
    first_cycle_friction: float = 0.0
    breakaway: float = 0.0
    radius: float = math.inf
    rim: float = math.inf

    kv_by_offset: float = 0.0
    seating: float = 0.1
    vertical_lag: float = 0.01
    creep_a: float = 0.0
    creep_b: float = 0.25

    tensile_stiffness: float = 1.0
    tensile_yield_force: float = math.inf
    tensile_hardening: float = 0.05
    tensile_break_force: float = math.inf

    buckling_strain: float = math.inf  # under the design load
    critical_load: float = math.inf
    rollout_strain: float = math.inf  # under the design load
    rollout_load: float = 0.0
    break_strain: float = math.inf

    @property
    def slider(self) -> bool:
        return self.kind in ("FPS", "EQS", "FSB")

    def element(self, amplitude: float, frequency: float, temperature: float, years: float) -> Dahl:
        """The spring and the hysteretic element, by the laws that hold for a whole motion."""
        kd, qd, dy = self._at_amplitude(amplitude)
        kd, qd = (
            value
            * max((frequency / self.frequency) ** self.by_frequency[i], _SLOWEST)
            * math.exp(self.by_temperature[i] * (temperature - self.temperature))
            * (1 + self.by_ageing[i] * math.sqrt(years / SERVICE_LIFE))
            for i, value in enumerate((kd, qd))
        )
        # Cold lead is stronger than `qd`, which it reaches as it warms.
        tested = Dahl(self.kd, self.qd, self.dy).area(self.amplitude)
        return Dahl(kd, qd / (1 - self._warming(tested, self.frequency, TESTED_CYCLES)), dy)

    def factors(self, load: Any, cycles: Any, travel: Any) -> tuple[Any, Any]:
        """The factors on kd and qd that change from moment to moment, for numbers or arrays."""
        share = load / self.load
        worked = (np.minimum(cycles, SETTLED_CYCLES) + 0.5) / (TESTED_CYCLES + 0.5)
        kd, qd = (
            np.maximum(1 + self.by_stress[i] * (share - 1), 0.05)
            * worked ** self.by_repetition[i]
            * np.maximum(1 + self.by_wear[i] * travel / WEAR_TRAVEL, 0.05)
            for i in (0, 1)
        )
        pressing = np.maximum(share, 1e-3)
        return kd * pressing if self.kind == "FPS" else kd, qd * pressing if self.slider else qd

    def friction(self, speed: Any, warmth: Any) -> Any:
        """A slider's friction over its design value. `warmth` counts recent travel."""
        by_speed = 1 - (1 - self.slow_friction) * np.exp(-self.friction_rate * speed)
        extra = self.first_cycle_friction
        return by_speed * (1 + extra * np.exp(-warmth)) / (1 + extra * SLIDER_WARMING / 4)

    def hardened(self, strain: Any) -> Any:
        """The factor by which the rubber stiffens at large strain."""
        return 1 + self.hardening * np.maximum(strain - max(2.0, self.amplitude / self.thickness), 0.0) ** 2

    def loop(
        self,
        amplitude: float | None = None,
        *,
        load: float | None = None,
        frequency: float | None = None,
        temperature: float | None = None,
        years: float = 0.0,
        cycle: int = 3,
    ) -> LoopProperties:
        """What a test of fresh rubber should find in this cycle, in closed form; by default, at design."""
        amplitude, frequency = amplitude or self.amplitude, frequency or self.frequency
        kd, qd, dy = self.element(
            amplitude, frequency, self.temperature if temperature is None else temperature, years
        )
        on_kd, on_qd = self.factors(self.load if load is None else load, cycle - 0.5, 0.0)
        cold = Dahl(float(kd * on_kd * self.hardened(amplitude / self.thickness)), float(qd * on_qd), dy)
        middle, end = (1 + self._warming(cold.area(amplitude), frequency, cycle - x) for x in (0.5, 0.25))
        warm = cold._replace(qd=cold.qd / middle)
        keff, edc = warm.secant(amplitude), warm.area(amplitude)
        intercept = cold.intercept(amplitude) / end
        return LoopProperties(
            keff, keff - intercept / amplitude, intercept, edc, edc / (math.tau * keff * amplitude**2)
        )

    def compression_stiffness(self, low: float, high: float, offset: float = 0.0) -> float:
        """The kv of steady cycles between two loads, at a shear offset."""
        lag = (
            2 * self.vertical_lag * self.load / self.kv * math.tanh((high - low) / 2 / (LAG_LOAD * self.load))
        )
        return float((high - low) / (self.shortening(high, offset) - self.shortening(low, offset) - lag))

    def shortening(self, load: Any, offset: Any) -> Any:
        """The shortening under compression, without lag or creep."""
        seated = self.seating * self.load * -np.expm1(-load / (SEATING_LOAD * self.load))
        return (load * (1 + self.kv_by_offset * (offset / self.thickness) ** 2) + seated) / self.kv

    def elongation(self, pull: Any) -> Any:
        """The bilinear stretch in tension. At yield it is 1 % of the rubber past its first line."""
        soft = self.tensile_hardening
        knee = self.tensile_yield_force - 0.01 * self.thickness * self.tensile_stiffness * soft / (1 - soft)
        return (pull + np.maximum(pull - knee, 0.0) * (1 / soft - 1)) / self.tensile_stiffness

    def creep_strain(self, hours: Any) -> Any:
        """The creep under the design load. It sets in over an hour, since early creep is part of kv."""
        return self.creep_a * hours**self.creep_b * -np.expm1(-(hours**2))

    def buckles_at(self, load: Any) -> Any:
        """The strain at which the shear force peaks under this load."""
        reserve = np.clip(1 - load / self.critical_load, 1e-9, 1.0)
        return self.buckling_strain * reserve / max(1 - self.load / self.critical_load, 1e-9)

    def rolls_out_at(self, load: Any) -> Any:
        """The strain at which the bearing rolls out under this load."""
        pressing = np.maximum(load, 1e-9 * self.load)
        share = pressing / (pressing + self.rollout_load)
        return self.rollout_strain * share * (self.load + self.rollout_load) / self.load

    def _warming(self, edc: float, frequency: float, cycles: float) -> float:
        """Find how much the lead has warmed, as exp(0.0069·ΔT) − 1. `edc` is that of the cold loop."""
        spans = ((share, time * self.cooling_time * frequency) for share, time in COOLING)
        return self.heating * edc * sum(share * span * -math.expm1(-cycles / span) for share, span in spans)

    def _at_amplitude(self, amplitude: float) -> Dahl:
        ratio = amplitude / self.amplitude
        # Lead and sliders yield at a fixed displacement; rubber's loop keeps its shape.
        dy = self.dy * ratio if self.kind in ("HDR", "LNR") else self.dy
        if self.polynomials:
            here, design = (self._by_maker(x / self.thickness) for x in (amplitude, self.amplitude))
            kd, qd, reach = (a / b for a, b in zip(here, design, strict=True))
            return Dahl(self.kd * kd, self.qd * qd * ratio, dy * reach)
        held = max(ratio, 0.1)
        qd = held**self.by_strain.qd * (ratio / held if self.kind in ("HDR", "LNR") else 1.0)
        return Dahl(self.kd * held**self.by_strain.kd, self.qd * qd, dy)

    def _by_maker(self, strain: float) -> Dahl:
        assert self.polynomials
        low, high = self.polynomials.valid
        found = self.polynomials.at(min(max(strain, low), high)) or self.polynomials.at(high)
        assert found
        modulus, heq, share = found
        return fit_dahl(1.0, modulus, math.tau * heq * modulus, share * modulus)
