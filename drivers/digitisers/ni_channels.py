"""The kinds of NI-DAQmx channel: what a rig file says about each, and how it is added to a task."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from lab_config.model import Factor, Frequency, Model

_RANGES = {"voltage": 10.0, "bridge": 5.0, "thermocouple": 200.0}  # V, mV/V and degC
_KEYS = {
    "voltage": ("terminals",),
    "bridge": ("excitation", "resistance", "internal_shunt"),
    "lvdt": ("excitation", "sensitivity", "excitation_frequency", "wires"),
    "thermocouple": ("thermocouple",),
}
_NEEDED = {"lvdt": ("range", "sensitivity"), "thermocouple": ("thermocouple",)}
_TERMINALS = {"differential": "DIFF", "rse": "RSE", "nrse": "NRSE", "pseudo-differential": "PSEUDO_DIFF"}
_WIRES = {4: "FOUR_WIRE", 5: "FIVE_WIRE", 6: "SIX_WIRE"}


class NiInput(Model):
    """One channel. It reads V, mV/V, mm or degC, by its type."""

    channel: Annotated[str, Field(pattern=r"^[\w-]+/ai\d+$")] = Field(description='Such as "cDAQ1Mod1/ai0".')
    type: Literal["voltage", "bridge", "lvdt", "thermocouple"] = Field(
        "voltage", description="What is connected."
    )
    range: Factor | None = Field(
        None, description="To each side, in V, mV/V, mm or degC. Beyond it is an overload."
    )
    terminals: Literal["differential", "rse", "nrse", "pseudo-differential"] | None = Field(
        None, description="How a voltage is wired, if not as the module's default."
    )
    excitation: Factor | None = Field(
        None, description="In volts: 2.5 for a bridge and 3 for an LVDT unless given."
    )
    resistance: Factor | None = Field(None, description="A full bridge's, in ohms; 350 unless given.")
    internal_shunt: bool | None = Field(
        None, description="Whether the module's own resistor makes the shunt check."
    )
    sensitivity: Factor | None = Field(None, description="An LVDT's, in mV/V/mm.")
    excitation_frequency: Frequency | None = Field(None, description="An LVDT's; 2500 Hz unless given.")
    wires: Literal[4, 5, 6] | None = Field(None, description="An LVDT's wiring; 4 unless given.")
    thermocouple: Literal["B", "E", "J", "K", "N", "R", "S", "T"] | None = Field(
        None, description="A thermocouple's type."
    )

    @model_validator(mode="after")
    def _keys_fit_the_type(self) -> Self:
        for key in sorted({key for keys in _KEYS.values() for key in keys} - set(_KEYS[self.type])):
            if getattr(self, key) is not None:
                raise ValueError(
                    f'{key} does not apply to type = "{self.type}". Correct the type, or remove it.'
                )
        for key in _NEEDED.get(self.type, ()):
            if getattr(self, key) is None:
                raise ValueError(f'type = "{self.type}" needs {key}. Take it from the sensor\'s data sheet.')
        return self

    @property
    def device(self) -> str:
        return self.channel.partition("/")[0]

    @property
    def limit(self) -> float:
        """The range to each side, in the channel's unit. Beyond it is an overload."""
        return self.range or _RANGES[self.type]

    @property
    def scale(self) -> float:
        """From the unit that NI-DAQmx gives to this channel's. It gives an LVDT's reading in metres."""
        return 1000.0 if self.type == "lvdt" else 1.0

    @property
    def reads_mv_per_v(self) -> bool:
        return self.type == "bridge"

    def add_to(self, channels: Any, constants: Any) -> Any:
        """Add it to a task's `ai_channels`, and return the channel. `constants` is `nidaqmx.constants`."""
        span = {"min_val": -self.limit / self.scale, "max_val": self.limit / self.scale}
        if self.type == "bridge":
            return channels.add_ai_bridge_chan(
                self.channel,
                units=constants.BridgeUnits.MILLIVOLTS_PER_VOLT,
                voltage_excit_val=self.excitation or 2.5,
                nominal_bridge_resistance=self.resistance or 350.0,
                **span,
            )
        if self.type == "lvdt":
            return channels.add_ai_pos_lvdt_chan(
                self.channel,
                sensitivity=self.sensitivity,
                voltage_excit_val=self.excitation or 3.0,
                voltage_excit_freq=self.excitation_frequency or 2500.0,
                ac_excit_wire_mode=constants.ACExcitWireMode[_WIRES[self.wires or 4]],
                **span,
            )
        if self.type == "thermocouple":
            # By default the cold junction would be taken as 25 degC, whatever the room's temperature.
            kind, junction = constants.ThermocoupleType[self.thermocouple], constants.CJCSource.BUILT_IN
            return channels.add_ai_thrmcpl_chan(
                self.channel, thermocouple_type=kind, cjc_source=junction, **span
            )
        terminals = constants.TerminalConfiguration[_TERMINALS.get(self.terminals or "", "DEFAULT")]
        return channels.add_ai_voltage_chan(self.channel, terminal_config=terminals, **span)
