"""The fault campaign: `python -m tests.campaign [--tests 520] [--seed 0]`. Linux only."""

import argparse
import signal
import sys
from collections import Counter
from itertools import count

from tests.campaign.audit import SINS
from tests.campaign.conducting import conduct
from tests.campaign.trials import KINDS, Trial

parser = argparse.ArgumentParser(prog="python -m tests.campaign", description=__doc__)
parser.add_argument("--tests", type=int, default=520, help="how many tests a fault must strike")
parser.add_argument("--seed", type=int, default=0, help="of the first test; each has the next")
options = parser.parse_args()
# As Ctrl-C does, so that a trial's own process and its folder are not left behind.
signal.signal(signal.SIGTERM, signal.default_int_handler)

ENDINGS = ("PASS", "stopped and unloaded", "held", "interrupted", "refused")
endings, sins, missed = Counter(), Counter(), 0


def ending(after):
    if after.outcome is None:
        return "refused"
    if after.outcome.evaluation.verdict == "pass":
        return "PASS"
    if after.outcome.run.state == "interrupted":
        return "interrupted"
    return "held" if "HOLDING" in (after.outcome.run.stop_reason or "") else "stopped and unloaded"


for seed in count(options.seed):
    if endings.total() >= options.tests:
        break
    trial = Trial.of(seed)
    after, committed = conduct(trial)
    sins.update(committed)
    if after.struck:
        endings[trial.kind, ending(after)] += 1
    else:
        missed += 1
    reason = after.outcome.run.stop_reason if after.outcome else None
    print(
        trial,
        ending(after),
        "" if after.struck else "(missed)",
        reason or "",
        *map(str.upper, committed),
        file=sys.stderr,
    )

print(f"{endings.total()} tests were struck by their fault; in {missed} more it came too late.\n")
print(f"| Fault | {' | '.join(ENDINGS)} |\n|{'---|' * (len(ENDINGS) + 1)}")
for kind in KINDS:
    print(f"| {kind} | {' | '.join(str(endings[kind, one]) for one in ENDINGS)} |")
print("", *(f"{sins[sin]} × {sin}" for sin in SINS), sep="\n")
sys.exit(1 if sins else 0)
