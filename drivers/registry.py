"""Make a rig's drivers. Another package adds one through the entry point group `isoproof.drivers`.

A driver is a class that takes a `Wiring`. It has a pydantic model `Settings` for its table in the rig file;
a digitiser also has `Input`, for each sensor's `input`, and a controller has none.
"""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from importlib import metadata
from typing import Any, Protocol

from drivers.digitisers.strain_bridges import RatiometricDigitiser, WiredBridge
from drivers.protocols import Clock, Controller, Digitiser, InstrumentError
from drivers.wiring import Wiring
from lab_config.errors import InputError, suggest
from lab_config.loading import validate
from lab_config.rig import Rig

ENTRY_POINTS = "isoproof.drivers"

BUILT_IN = {
    "keysight-daq970a": "drivers.digitisers.daq970a:Daq970a",
    "labjack-t7": "drivers.digitisers.t7:T7",
    "ni-daqmx": "drivers.digitisers.ni_daqmx:NiDaqmx",
    "laumas-tlb": "drivers.digitisers.laumas:Laumas",
    "scpi": "drivers.digitisers.generic_scpi:GenericScpi",
    "modbus": "drivers.digitisers.generic_modbus:GenericModbus",
    "delta-rmc": "drivers.controllers.rmc:Rmc",
    "keysight-33500b": "drivers.controllers.waveform_generator:Generator",
}


@dataclass(frozen=True)
class Instruments:
    """A rig's drivers."""

    digitisers: dict[str, Digitiser]  # the lead first
    lead: str  # the digitiser that reads the shear displacement
    controller: Controller | None
    controller_name: str | None

    def connect(self) -> dict[str, str]:
        """Connect, and return each instrument's identity. All failures come in one error."""
        identities, failures = {}, []
        for name, instrument in self.by_name().items():
            try:
                identities[name] = instrument.connect()
            except InstrumentError as error:
                failures.append(str(error))
        if failures:
            self.close()
            raise InstrumentError("\n".join(failures))
        return identities

    def close(self) -> None:
        for instrument in self.by_name().values():
            with suppress(InstrumentError):
                instrument.close()

    def by_name(self) -> dict[str, Digitiser | Controller]:
        """Every driver, the controller included, by the instrument's name."""
        moving = {self.controller_name: self.controller} if self.controller and self.controller_name else {}
        return {**self.digitisers, **moving}


class Tracer(Protocol):
    """Sits between the drivers and their connections, to record or replay a trace."""

    def rewire(self, wiring: Wiring[Any, Any]) -> Wiring[Any, Any]:
        """Return the wiring with its bytes and its clock passed through the trace."""

    def wrap(self, name: str, driver: Any) -> Any:
        """Return the driver with its calls passed through the trace."""


def make_instruments(
    rig: Rig,
    source: str = "The rig",
    clock: Clock | None = None,
    tracer: Tracer | None = None,
    without: Collection[str] = (),
) -> Instruments:
    """Make the drivers of all instruments but those `without`, touching no hardware.

    Every fault in their settings and inputs comes in one error. `source` names the rig file.
    """
    lead = next(iter((rig.sensors_of("shear_displacement") or rig.sensors).values())).instrument
    faults: list[str] = []
    made: dict[str, Any] = {}
    for name in sorted(rig.instruments, key=lambda name: name != lead):
        driver = None if name in without else _find(rig, name, faults)
        if driver is None:
            continue
        settings = _validate(rig.instruments[name].settings, driver.Settings, f"instruments.{name}", faults)
        inputs = _inputs(rig, name, driver, faults)
        bridges = _bridges(rig, driver, inputs, faults)
        if not faults and (inputs or name == rig.controller):
            wiring = Wiring(name, settings, inputs, clock or Clock(), name == lead)
            instrument = driver(tracer.rewire(wiring) if tracer else wiring)
            instrument = RatiometricDigitiser(name, instrument, bridges) if bridges else instrument
            made[name] = tracer.wrap(name, instrument) if tracer else instrument
    if faults:
        raise InputError.listing(f"{source} cannot be used:", faults)
    controller = made.pop(rig.controller, None) if rig.controller else None
    return Instruments(made, lead, controller, rig.controller)


def _find(rig: Rig, name: str, faults: list[str]) -> Any:
    wanted, key = rig.instruments[name].driver, f"instruments.{name}.driver"
    points = {known: metadata.EntryPoint(known, target, ENTRY_POINTS) for known, target in BUILT_IN.items()}
    if wanted not in points:
        points = {point.name: point for point in metadata.entry_points(group=ENTRY_POINTS)} | points
    if wanted not in points:
        faults.append(f"{key}: '{wanted}' is not a known driver. {suggest(wanted, points)}")
        return None
    try:
        driver = points[wanted].load()
    except Exception as error:  # another package's code
        faults.append(f"{key}: '{wanted}' cannot be loaded ({error}). Reinstall its package.")
        return None
    if name == rig.controller and hasattr(driver, "Input"):
        faults.append(f"controller: '{name}' only reads sensors. Name a controller, or remove this key.")
    return driver


def _inputs(rig: Rig, name: str, driver: Any, faults: list[str]) -> dict[str, Any]:
    inputs: dict[str, Any] = {}
    taken: dict[Any, str] = {}
    for sensor, wired in rig.sensors.items():
        if wired.instrument != name:
            continue
        if not hasattr(driver, "Input"):
            faults.append(f"sensors.{sensor}.instrument: '{name}' reads no sensors. Name a digitiser.")
        elif found := _validate(wired.input, driver.Input, f"sensors.{sensor}.input", faults):
            inputs[sensor] = found
            # Two load cells on one channel would be summed to twice the load.
            if (first := taken.setdefault(_channel(found), sensor)) != sensor:
                faults.append(f"sensors.{sensor}.input: {first} has that input too. Give each its own.")
    return inputs


def _bridges(rig: Rig, driver: Any, inputs: dict[str, Any], faults: list[str]) -> dict[str, WiredBridge]:
    """Find the bare bridges among an instrument's `inputs`, and add the inputs that read their excitation."""
    bridges, signals = {}, {_channel(input) for input in inputs.values()}
    for name, input in list(inputs.items()):
        sensor, key = rig.sensors[name], f"sensors.{name}"
        bridge, supply = sensor.bridge, None
        ratiometric = getattr(input, "reads_mv_per_v", False)
        if bridge and ratiometric:
            faults.append(f"{key}.bridge: this input reads mV/V by itself. Remove bridge.")
        if sensor.calibration.mv_per_v and not bridge and not ratiometric:
            faults.append(
                f"{key}: mv_per_v needs a reading in mV/V. On a voltage input, add "
                'bridge = { excitation = "10 V", excitation_input = { channel = … } }.'
            )
        if bridge and bridge.excitation_input is not None:
            found = _validate(bridge.excitation_input, driver.Input, f"{key}.bridge.excitation_input", faults)
            supply = f"the excitation at {_channel(found)}"  # bridges on one supply share its reading
            inputs[supply] = found
            if _channel(found) in signals:
                faults.append(
                    f"{key}.bridge.excitation_input: a sensor has that input. Give the supply its own."
                )
        if bridge:
            bridges[name] = WiredBridge(bridge, supply)
    return bridges


def _channel(input: Any) -> Any:
    return getattr(input, "channel", repr(input))


def _validate(data: object, model: Any, key: str, faults: list[str]) -> Any:
    try:
        return validate(data, model, "", key)
    except InputError as error:
        faults += [line.removeprefix("  - ") for line in str(error).splitlines()[1:]]
        return None
