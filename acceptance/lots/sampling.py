"""How many bearings an agreed sample holds, and which."""

import hashlib
import math
from collections.abc import Collection, Iterable

from acceptance.lots.lot_results import Sample
from lab_config.plan import LotCriterion, Plan
from lab_config.project import Project
from lab_config.project.bearing import Bearing
from lab_config.project.serials import expand, serial_key


def sampled_criterion(plan: Plan) -> LotCriterion | None:
    """The coverage rule that allows a sample, if the procedure has one."""
    rules = (rule for rule in plan.lot if rule.kind == "coverage" and rule.count is None)
    return next((rule for rule in rules if rule.step or rule.sample_share), None)


def sample_size(project: Project, name: str, rule: LotCriterion) -> int:
    """The agreed share, raised to the procedure's least for one design and for the whole project."""
    # Only bearings that are tested to ISO make up its least number for a project.
    types = {key: one for key, one in project.bearings.items() if key == name or one.iso.design_load}
    lots = {key: max(bearing.quantity, len(expand(bearing.serials))) for key, bearing in types.items()}
    sizes = {key: _own_size(bearing, lots[key], rule) for key, bearing in types.items()}
    wanted = min(rule.sample_per_project or 0, sum(lots.values()))
    for _ in range(wanted - sum(sizes.values())):
        sizes[min(sorted(sizes), key=lambda key: sizes[key] / lots[key])] += 1
    return sizes[name]


def _own_size(bearing: Bearing, lot: int, rule: LotCriterion) -> int:
    shares = [bearing.sampling.share, rule.sample_share] if bearing.sampling else []
    share = max((share for share in shares if share), default=1.0)
    # 0.2 × 35 is a hair over 7 in floating point.
    size = math.ceil(share * lot - 1e-9)
    return min(max(size, rule.sample_per_size or 1), lot)


def ranked(population: Iterable[str], seed: int) -> list[str]:
    """Put serials in the order drawn. A hash, unlike a random generator, gives the same order in any year."""
    return sorted(population, key=lambda serial: hashlib.sha256(f"{seed}:{serial}".encode()).digest())


def in_force(sample: Sample, size: int, listed: Iterable[str], withdrawn: Collection[str]) -> list[str]:
    """List the sampled bearings as they are today. The next in the order drawn replaces a withdrawn one.

    One that joined the lot after the draw had no chance of being drawn, so it is tested too.
    """
    known = {serial_key(serial) for serial in sample.population}
    order = [
        serial for serial in ranked(sample.population, sample.seed) if serial_key(serial) not in withdrawn
    ]
    late = [
        serial for serial in listed if serial_key(serial) not in known and serial_key(serial) not in withdrawn
    ]
    return order[: max(size, len(sample.serials))] + late
