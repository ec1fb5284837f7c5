"""Play a stored run out of the simulated instruments, through the real drivers, into a new run."""

import math
from dataclasses import dataclass

from daq.judging import judge_run
from daq.replay.comparing import Differences, compare
from daq.replay.copying import Copy, channels_of, replay_setup
from daq.sequencer.attendant import Attendant, Attendants, Control
from daq.sequencer.beacon import Beacon
from daq.sequencer.signals import stopping_on_signals
from daq.store import Recorder, find_damage, segments
from drivers.simulated import PlaybackMachine
from isoproof.lab import Lab
from isoproof.operations.concluding import Outcome, conclude
from isoproof.operations.machines import Machine
from lab_config.errors import InputError


@dataclass(frozen=True)
class Replayed:
    outcome: Outcome
    differences: Differences


def replay_run(
    lab: Lab,
    run_id: str,
    speed: float = math.inf,
    operator: str | None = None,
    attendant: Attendant | None = None,
    control: Control | None = None,
    certificates: bool = True,
) -> Replayed:
    """`control.speed` may be changed while it plays."""
    control = control or Control()
    control.speed = speed
    with stopping_on_signals(control), lab.open() as source, lab.open() as store:
        original, evaluation = judge_run(source, run_id)
        if original.state == "running":
            raise InputError(f"Run {original.id} is still running. Replay it once it has ended.")
        if damage := find_damage(source, original.id):
            raise InputError(f"Run {original.id} is damaged. {damage[0]} Restore it from a backup.")
        channels = {name for segment in segments(source, original.id) for name in channels_of(segment)}
        with PlaybackMachine(channels) as player:
            kit = Machine.of(player.rig).kit
            try:
                identities = kit.connect()
                with (
                    Recorder.begin(store, replay_setup(original, operator)) as recorder,
                    Beacon(store.path, recorder.id, original.setup, control) as beacon,
                ):
                    recorder.event("identities", identities)
                    watchers = Attendants(beacon, attendant or Attendant())
                    Copy(source, original, player, kit.digitisers[kit.lead], watchers, control).record(
                        recorder
                    )
            finally:
                kit.close()
        outcome = conclude(lab, recorder.id, certificates)
    return Replayed(outcome, compare(original.id, evaluation, outcome.evaluation))
