"""The machine that a test runs on: one of the lab's rigs, or the simulator."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from acceptance.records import Setup
from daq.sequencer.safety.interlock import exclusive
from drivers.protocols import Clock, InstrumentError
from drivers.registry import Instruments, make_instruments
from drivers.traces.recording import TraceRecorder
from isoproof.lab import Lab
from lab_config.errors import InputError
from lab_config.rig import Rig, load_rig

if TYPE_CHECKING:
    from drivers.simulated import SimulatedMachine

# The serial number of the simulator's SCPI instruments, and the certificate of each of its sensors.
_SIMULATED = "SIMULATED"


@dataclass(frozen=True)
class Simulation:
    """How a simulated test is to be made."""

    speed: float = math.inf  # simulated seconds a second
    defect: str | None = None
    layout: Mapping[str, Any] = field(default_factory=dict)  # the fields of drivers.simulated.Layout
    overrides: Mapping[str, Any] = field(default_factory=dict)  # of the simulated bearing's parameters
    effects: Sequence[str] = ()  # of a real machine, as in "displacement_lag=10 ms"


@dataclass(frozen=True)
class Machine:
    """A rig with its drivers, which are made but not yet connected."""

    rig: Rig
    kit: Instruments
    clock: Clock = field(default_factory=Clock)
    simulator: "SimulatedMachine | None" = None

    @classmethod
    def of(cls, rig: Rig, source: str = "The rig") -> "Machine":
        """Make a rig's drivers. `source` names its file in errors."""
        return cls(rig, make_instruments(rig, source))

    @contextmanager
    def connected(self) -> Iterator[dict[str, str]]:
        """Lock the rig against other processes, connect, and yield each instrument's identity."""
        with exclusive(self.rig) if self.simulator is None else nullcontext():
            try:
                yield self.kit.connect()
            except InstrumentError as error:
                raise InputError.listing(
                    f"{self.rig.name} cannot be used:", str(error).splitlines()
                ) from None
            finally:
                self.kit.close()

    @contextmanager
    def traced(self, path: Path | None, warn: Callable[[str], None]) -> Iterator["Machine"]:
        """Give the same machine with drivers that write a trace to `path`, if there is one."""
        if path is None:
            yield self
            return
        with TraceRecorder(path, self.rig) as trace:
            yield replace(self, kit=make_instruments(self.rig, clock=self.clock, tracer=trace))
        if trace.failure:
            warn(f"The trace {path} ends early: {trace.failure}.")

    def is_simulated(self, identities: Mapping[str, str]) -> bool:
        """Tell whether this is the simulator, even one that another program serves at a rig's addresses."""
        marks = [field for identity in identities.values() for field in identity.split(",")]
        marks += [sensor.calibration.certificate for sensor in self.rig.sensors.values()]
        return self.simulator is not None or _SIMULATED in marks


def parse_speed(text: str) -> float:
    """Read the value of --speed."""
    try:
        speed = math.inf if text.strip().lower() == "max" else float(text)
    except ValueError:
        speed = math.nan
    if not speed > 0:
        raise InputError(f"--speed {text} is not a speed. Give a number above 0 (1 is real time), or max.")
    return speed


def named_machine(lab: Lab, rig: str | Path) -> Machine:
    """Make the drivers of a rig file, or of the lab's rig with that name."""
    path = lab.find("rigs", rig)
    return Machine.of(load_rig(path), str(path))


@contextmanager
def simulated_machine(setup: Setup, simulation: Simulation) -> Iterator[Machine]:
    """Start a simulator that is sized for a test."""
    from drivers.simulated import Layout, SimulatedMachine
    from drivers.simulated.frame import MachineEffects

    with SimulatedMachine(
        setup.bearing,
        setup.serial,
        plan=setup.plan,
        defect=simulation.defect,
        speed=simulation.speed,
        layout=Layout(**{"effects": MachineEffects.parse(simulation.effects), **simulation.layout}),
        overrides=simulation.overrides,
    ) as simulator:
        yield Machine(
            simulator.rig, make_instruments(simulator.rig, clock=simulator.clock), simulator.clock, simulator
        )


@contextmanager
def chosen_machine(
    lab: Lab, setup: Setup, rig: str | Path | None, simulation: Simulation | None
) -> Iterator[Machine]:
    """Give the named rig or the simulator, whichever was asked for."""
    if simulation and rig is None:
        with simulated_machine(setup, simulation) as machine:
            yield machine
    elif rig is not None and not simulation:
        yield named_machine(lab, rig)
    else:
        raise InputError("Give either --rig RIG for a real machine, or --simulate for the simulator.")
