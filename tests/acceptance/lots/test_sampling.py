import hashlib
from collections import Counter

import pytest

from acceptance.lots.sampling import ranked, sample_size, sampled_criterion

AGREED = {"agreed_by": "Engineer name"}


def sampled(lot, procedure, quantity, **agreement):
    return lot(procedure, quantity=quantity, serials=[f"P-001..P-{quantity:03}"], sampling=AGREED | agreement)


@pytest.mark.parametrize(
    ("quantity", "share", "size"),
    [
        (3, None, 3),
        (19, None, 19),
        (60, None, 20),
        (105, None, 21),
        (106, None, 22),
        (200, 0.1, 40),
        (200, 0.5, 100),
    ],
)
def test_the_size_of_an_iso_sample(lot, quantity, share, size):
    made = sampled(lot, "iso-routine", quantity, share=share)
    assert sample_size(made.project, "pier", sampled_criterion(made.plan)) == size


@pytest.mark.parametrize(
    ("quantities", "sizes"), [((10, 200), (4, 40)), ((20, 30), (8, 12)), ((2, 30), (2, 18))]
)
def test_the_projects_twenty_are_shared_among_its_designs(lot, quantities, sizes):
    lots = [sampled(lot, "iso-routine", quantity) for quantity in quantities]
    types = {name: made.project.bearings["pier"] for name, made in zip("ab", lots, strict=True)}
    project = lots[0].project.model_copy(update={"bearings": types})
    assert tuple(sample_size(project, name, sampled_criterion(lots[0].plan)) for name in "ab") == sizes


def test_the_draw_is_as_documented_and_fair():
    assert ranked("ABCDE", 7)[0] == min("ABCDE", key=lambda s: hashlib.sha256(f"7:{s}".encode()).hexdigest())
    firsts = Counter(ranked("ABCDE", seed)[0] for seed in range(2000))
    assert all(340 < firsts[serial] < 460 for serial in "ABCDE")


def test_only_the_bearings_drawn_will_do(lot):
    made = sampled(lot, "iso-routine", 50)
    order = made.draw(20)
    assert made.fill(order[1:]).judge().verdict == "incomplete"
    assert f"No verdict yet for {order[0]}." in made.check("coverage").reason
    assert made.add(order[0]).judge().verdict == "pass"
    assert {one.serial for one in made.judge().specimens if one.sampled} == set(order[:20])


def test_until_a_sample_is_drawn_every_bearing_is_needed(lot):
    made = sampled(lot, "iso-routine", 50).fill(f"P-{number:03}" for number in range(1, 21))
    assert made.check("coverage").lower == 50
    assert "no sample has been drawn" in made.check("coverage").reason


def test_the_next_drawn_replaces_a_withdrawn_bearing_and_a_newcomer_is_tested(lot):
    made = lot("iso-routine", quantity=50, serials=["P-001..P-050", "NEW"], sampling=AGREED)
    order = made.draw(20, [f"P-{number:03}" for number in range(1, 51)])
    made.fill(order[:20]).withdraw(order[0])
    assert f"No verdict yet for {order[20]}, NEW." in made.check("coverage").reason
    assert made.fill([order[20], "NEW"]).judge().verdict == "pass"


def test_striking_a_drawn_serial_from_the_project_does_not_excuse_it(lot):
    population = [f"P-{number:03}" for number in range(1, 51)]
    first, *rest = ranked(population, 7)
    made = lot("iso-routine", quantity=49, serials=rest, sampling=AGREED)
    made.draw(20, population)
    assert f"No verdict yet for {first}." in made.fill(rest).check("coverage").reason


def test_aashto_samples_the_shear_test_and_proves_every_bearing(lot):
    made = sampled(lot, "aashto-production", 4, share=0.5)
    order = made.draw(2)
    made.fill(order[:2], keff=1.05).add(order[2], "incomplete", lacks="shear", keff=0.1)
    assert made.judge().verdict == "incomplete"
    assert made.add(order[3], "incomplete", lacks="proof").judge().verdict == "incomplete"
    assert made.add(order[3], "incomplete", lacks="shear").judge().verdict == "pass"
    assert made.check("keff-mean").value == pytest.approx(1.47 * 1.05)


def test_a_drawn_bearing_may_not_skip_the_shear_test(lot):
    made = sampled(lot, "aashto-production", 4, share=0.5)
    order = made.draw(2)
    assert made.fill(order[1:]).add(order[0], "incomplete", lacks="shear").judge().verdict == "incomplete"


def test_a_sample_lapses_with_its_agreement(lot):
    made = lot("iso-routine", quantity=50, serials=["P-001..P-050"])
    assert made.fill(made.draw(20)[:20]).judge().verdict == "incomplete"


def test_an_agreement_that_cannot_be_kept_is_pointed_out(lot):
    assert "under the procedure's least" in sampled(lot, "iso-routine", 50, share=0.1).judge().warnings[0]
    assert "Give sampling.share" in sampled(lot, "aashto-production", 50).judge().warnings[0]
