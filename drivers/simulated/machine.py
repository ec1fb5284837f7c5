"""A whole test machine with a bearing in it, reached over loopback as a real one is."""

import math
import threading
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Self

from drivers.protocols import Axis
from drivers.simulated.bearing.maker import make_properties
from drivers.simulated.frame import Frame, ReceivedCommand
from drivers.simulated.instruments.rmc import NO_TRANSDUCER, RmcSimulator
from drivers.simulated.lab_controller import script_for
from drivers.simulated.layout import Layout, fit_transducers, size_for
from drivers.simulated.sensors import Transducer
from drivers.simulated.server import LINE_FAULTS, LineFault
from drivers.simulated.simulated_rig import SimulatedRig
from drivers.simulated.timeline import SHORT_BLOCK, Timeline
from lab_config.errors import InputError, suggest
from lab_config.plan import Plan, Step
from lab_config.project.bearing import Bearing
from lab_config.rig import Rig

FAULTS = (*LINE_FAULTS, "overrun", "overload", "frozen", "halt", "no transducer", "open loop")

_TICK = 0.01  # s, of a free-running machine


class SimulatedMachine:
    """The simulator: a context manager, inside which `rig` reaches its instruments.

    `speed` is simulated seconds per second, and infinite for as fast as it is read. A `free_running` machine
    does not wait for a slow reader, so its buffers can overflow as real ones do.
    """

    rig: Rig

    def __init__(
        self,
        bearing: Bearing,
        serial: str = "",
        *,
        plan: Plan | None = None,
        defect: str | None = None,
        speed: float = math.inf,
        layout: Layout | None = None,
        overrides: Mapping[str, Any] | None = None,
        timeout: float = 5.0,
        free_running: bool = False,
    ) -> None:
        if not speed > 0 or (free_running and math.isinf(speed)):
            raise InputError(f"A speed of {speed:g} is impossible here. Give a number above 0, such as 1.")
        self._layout, self._serial = layout or Layout(), serial
        self.properties = make_properties(bearing, serial, defect, plan, overrides)
        ideal = make_properties(bearing, plan=plan)  # so that every serial meets the same rig
        self._size = size_for(bearing, ideal, plan, self._layout)
        self._transducers = fit_transducers(self._size, ideal, self._layout, serial)
        self._frame = Frame(
            self.properties, self._layout.forces, bearing.corrections.bearing_count, self._layout.effects
        )
        self.clock = Timeline(self._frame, speed, free_running)
        self._bench = SimulatedRig(self.clock, timeout)
        self._fired: list[str] = []
        self._closed = threading.Event()

    def __enter__(self) -> Self:
        try:
            self.rig = self._bench.build(self._layout, self._size, self._transducers, self._serial)
        except BaseException:
            self._bench.close()
            raise
        self.clock.pace.restart(0.0)
        if self.clock.free_running:
            threading.Thread(target=self._tick, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closed.set()
        self._bench.close()

    def condition(self, temperature: float, duration: float = 0.0) -> None:
        """Keep the specimen at a temperature for so long. It stays there until conditioned again."""
        with self.clock.lock:
            self._frame.specimen.shear.temperature = self._frame.state["temperature"] = temperature
            self._frame.specimen.shear.expect()
            self.wait(duration)

    def age(self, years: float) -> None:
        """Age the specimen as an oven would, by so many more years in service."""
        with self.clock.lock:
            self._frame.specimen.shear.years += years
            self._frame.specimen.shear.expect()

    def wait(self, duration: float) -> None:
        """Let time pass at once, whatever the speed."""
        with self.clock.lock:
            self.clock.advance(self._frame.now + duration)
            self.clock.pace.restart(self._frame.now)

    def switch_shunts(self, on: bool) -> None:
        """Switch the shunt of every bare bridge, as a person would."""
        with self.clock.lock:
            for transducer in self._transducers:
                transducer.shunted = on and transducer.excitation is not None

    @property
    def transducers(self) -> Mapping[str, Transducer]:
        """The simulated sensors, by their names in the rig."""
        return {transducer.name: transducer for transducer in self._transducers}

    def perform(self, step: Step) -> None:
        """Have the lab's own controller load the bearing, do the step, recentre and unload."""
        with self.clock.lock:
            self.clock.script.extend(script_for(step, self._frame))
            self.clock.advance(self._frame.now)

    def inject(self, kind: str, at: float = 0.0, target: str | None = None, on_command: bool = False) -> None:
        """Cause one of FAULTS at a simulated time. A line fault affects the first reply after that time."""
        with self.clock.lock:
            strike = self._fault(kind, target, on_command)

            def fire() -> None:
                strike()
                if kind not in LINE_FAULTS:
                    self._fired.append(kind)

            self.clock.alarms.append((at, fire))
            self.clock.advance(self._frame.now)

    @property
    def leftovers(self) -> list[tuple[str, str]]:
        """Each instrument's name with each awkward state that `leave` can put it in."""
        devices = self._bench.devices.items()
        return [(name, state) for name, device in devices for state in getattr(device, "leftovers", dict)()]

    def leave(self, instrument: str, state: str) -> None:
        """Put an instrument in a legal but awkward state, as someone who used it before would."""
        with self.clock.lock:
            _choose(state, _choose(instrument, self._bench.devices).leftovers())()

    @property
    def holding(self) -> dict[Axis, str]:
        """What each axis is truly controlled in: "position", "force" or "open loop"."""
        with self.clock.lock:
            is_open = getattr(self._bench.devices.get(self.rig.controller or ""), "in_open_loop", None)
            return {
                axis: "open loop" if is_open and is_open(axis) else actuator.motion.mode
                for axis, actuator in self._frame.actuators.items()
            }

    @property
    def fired(self) -> list[str]:
        """The injected faults that have happened."""
        return self._fired + [kind for server in self._bench.servers.values() for kind in server.struck]

    @property
    def commands(self) -> list[ReceivedCommand]:
        """Every motion command that the controller has received."""
        return list(self._frame.commands)

    @property
    def failure(self) -> str | None:
        """How the specimen has failed: rupture, buckling, roll-out or tension break."""
        return self._frame.specimen.failure

    @property
    def simulators(self) -> Mapping[str, Any]:
        """The simulated instruments, by their names in the rig."""
        return self._bench.devices

    @property
    def at_rest(self) -> bool:
        """Whether neither axis is moving."""
        with self.clock.lock:
            self._run_out_if_abandoned()
            return not self._frame.moving()

    @property
    def state(self) -> dict[str, float]:
        """The true value of each measurand."""
        with self.clock.lock:
            self._run_out_if_abandoned()
            return dict(self._frame.state)

    def _run_out_if_abandoned(self) -> None:
        if not self.clock.free_running and not any(
            server.connections for server in self._bench.servers.values()
        ):
            self.clock.run_out()

    def _fault(self, kind: str, target: str | None, on_command: bool) -> Callable[[], None]:
        bench, lead = self._bench, next(iter(self._bench.terminals))
        if kind in LINE_FAULTS:
            server = _choose(target or (on_command and self.rig.controller) or lead, bench.servers)
            return lambda: server.armed.append(LineFault(kind, on_command))
        if kind == "overrun":
            terminals = _choose(target or lead, bench.terminals)
            return lambda: setattr(terminals, "overrun", True)
        if kind in ("overload", "frozen"):
            sensor = _choose(target or "shear_cell", self.transducers)
            return lambda: setattr(sensor, "frozen" if kind == "frozen" else "overloaded", True)
        if kind in FAULTS:
            return self._controller_fault(
                kind, _choose(target or "shear", {one: one for one in self._frame.actuators})
            )
        raise InputError(f"'{kind}' is not a fault of the simulator. {suggest(kind, FAULTS)}")

    def _controller_fault(self, kind: str, axis: Axis) -> Callable[[], None]:
        controller = self._bench.devices.get(self.rig.controller or "")
        if kind == "halt":
            return partial(controller.halt, axis) if controller else self._stop_stand_in
        if not isinstance(controller, RmcSimulator):
            raise InputError(f"Only a Delta RMC can have the fault '{kind}'. Choose that controller.")
        return (
            partial(controller.open_loop, axis)
            if kind == "open loop"
            else partial(controller.halt, axis, NO_TRANSDUCER)
        )

    def _stop_stand_in(self) -> None:
        self.clock.script.clear()
        for axis in self._frame.actuators:
            self._frame.stop(axis)

    def _tick(self) -> None:
        behind = False
        while not self._closed.wait(0.0 if behind else _TICK):
            with self.clock.lock:
                # Catch up in short steps: a real instrument goes on sending while this process waits for a
                # core.
                reached = self.clock.pace.reached()
                self.clock.advance(min(reached, self._frame.now + SHORT_BLOCK))
                behind = self._frame.now < reached
                for device in self._bench.devices.values():
                    if hasattr(device, "push"):
                        device.push()


def _choose(name: str, known: Mapping[str, Any]) -> Any:
    if name not in known:
        raise InputError(f"That fault cannot strike '{name}'. {suggest(name, known)}")
    return known[name]
