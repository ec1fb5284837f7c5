"""Read bare strain gauge bridges on voltage inputs, in mV/V of their measured excitation."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from drivers.protocols import Digitiser, InstrumentError, RawBlock
from lab_config.channels import Array
from lab_config.rig import Bridge

_EXCITATION_TOLERANCE = 0.1  # of the nominal: beyond it, the supply or a wire has failed


@dataclass
class WiredBridge:
    """A bridge, and the name of the digitiser's input that reads its excitation, if one does."""

    bridge: Bridge
    supply: str | None
    last: tuple[float, float] = (
        math.nan,
        math.nan,
    )  # its latest signal, and the excitation that went with it


class RatiometricDigitiser:
    """Wraps a digitiser: it scans the excitations too, and gives each bridge's ratio as its reading."""

    def __init__(self, name: str, digitiser: Digitiser, bridges: Mapping[str, WiredBridge]) -> None:
        self._name, self._digitiser, self._bridges = name, digitiser, bridges
        self._supplies = {wired.supply for wired in bridges.values()}
        self.clocked = digitiser.clocked

    def __getattr__(self, name: str) -> Any:
        return getattr(self._digitiser, name)

    def max_rate(self, sensors: Sequence[str]) -> float:
        return self._digitiser.max_rate(self._with_supplies(sensors))

    def start(self, sensors: Sequence[str], rate: float) -> float:
        return self._digitiser.start(self._with_supplies(sensors), rate)

    def read(self, until: float | None = None) -> RawBlock:
        return self._ratios(self._digitiser.read(until))

    def stop(self) -> RawBlock:
        return self._ratios(self._digitiser.stop())

    def _with_supplies(self, sensors: Sequence[str]) -> list[str]:
        supplies = (self._bridges[name].supply for name in sensors if name in self._bridges)
        return [*sensors, *dict.fromkeys(filter(None, supplies))]

    def _ratios(self, block: RawBlock) -> RawBlock:
        rows, values = dict(zip(block.sensors, block.values, strict=True)), block.values.astype(float)
        for place, name in enumerate(block.sensors):
            if name in self._bridges and len(block.time):
                values[place] *= 1000 / (self._bridges[name].bridge.gain * self._excitation(name, rows))
        kept = [place for place, name in enumerate(block.sensors) if name not in self._supplies]
        sensors = tuple(block.sensors[place] for place in kept)
        return replace(block, sensors=sensors, skew=block.skew[kept], values=values[kept])

    def _excitation(self, name: str, rows: Mapping[str, Array]) -> Array | float:
        wired, signal = self._bridges[name], rows[name]
        nominal = wired.bridge.excitation
        if wired.supply is None:
            return nominal
        measured = rows[wired.supply] * wired.bridge.excitation_divider
        if (wrong := np.abs(measured / nominal - 1) > _EXCITATION_TOLERANCE).any():
            raise InstrumentError(
                f"{self._name}: the excitation of {name} is {measured[wrong][0]:.3g} V, not {nominal:g} V. "
                "Check its supply and wiring."
            )
        # A signal that repeats keeps its excitation, whose noise would otherwise hide a frozen input.
        changed = signal != np.append(wired.last[0], signal[:-1])
        latest = np.maximum.accumulate(np.where(changed, np.arange(1, len(signal) + 1), 0))
        excitation: Array = np.append(wired.last[1], measured)[latest]
        wired.last = (float(signal[-1]), float(excitation[-1]))
        return excitation
