"""A search of the audit trail finds the same events, whether or not they are indexed yet."""

import pytest

from daq.store import add_event
from daq.store.events import LAB
from daq.store.lookups.audit_trail import search_events
from daq.store.run_index import AUDIT_BATCH, last_indexed_event
from tests.loops import example_setup, hold_record, store_run

NOTES = ["Crack at 12 mm", "Müller saw it", 'a "quoted" AND (word)*', "abcd bcde", "100% sure_x"]
COUNT = 2 * AUDIT_BATCH + 50


@pytest.fixture
def trail(store):
    run = store_run(store, example_setup(serial="LRB-077"), {"proof": hold_record()})
    with store.transaction():
        for number in range(COUNT):
            add_event(store, LAB, "note", {"text": NOTES[number % len(NOTES)], "n": number}, "Zoë")
    assert last_indexed_event(store.connection) == 2 * AUDIT_BATCH
    return run


def test_each_note_is_found_once_and_the_latest_first(store, trail):
    for text, place in [("CRACK AT", 0), ("Müller", 1), ('"quoted" AND (', 2), ("d b", 3), ("%", 4)]:
        events, total = search_events(store, "", text, COUNT, 0)
        assert [event["data"]["n"] for event in events] == list(range(place, COUNT, len(NOTES)))[::-1]
        assert total == len(events)


def test_letters_in_another_order_are_no_match(store, trail):
    assert search_events(store, "", "abcde", 10, 0) == ([], 0)


def test_a_serial_and_a_person_are_found(store, trail):
    by_serial, by_run = search_events(store, "", "lrb-077", 100, 0), search_events(store, trail, "", 100, 0)
    assert by_serial == by_run and by_run[1] >= 3
    assert search_events(store, "", "Zoë", 1, 0)[1] == COUNT


def test_pages_go_on_from_the_latest_events_to_the_indexed_ones(store, trail):
    events, total = search_events(store, "", "note", 100, 20, count_up_to=300)
    assert [event["data"]["n"] for event in events] == list(range(COUNT - 21, COUNT - 121, -1))
    assert total == 300
