"""Who may change what, what is refused, and what the lists say, through the API and the pages."""

import re
import shutil

import pytest

import fixtures
from daq.store.lookups.run_lists import search_runs, unjudged_runs
from isoproof.console.auth import accounts
from isoproof.console.views.messages import message_parts, plain
from isoproof.operations.configuration import file_checks
from isoproof.operations.guidance.needed_values import needed_values
from isoproof.operations.guidance.plausibility import unlikely_values
from isoproof.operations.guidance.serial_checks import serial_warnings
from lab_config.procedure import built_in_procedures, load_procedure
from lab_config.rig import load_rig
from tests.consoles import stored
from tests.loops import example_project, example_setup, hold_record, shear_record, store_run

FROM_A_PAGE = {"Sec-Fetch-Site": "same-origin"}


@pytest.fixture
def rig(lab):
    return shutil.copy(fixtures.FOLDER / "rigs" / "listen-only.toml", lab.folder / "rigs" / "press.toml")


def patch(client, address, **body):
    return client.patch(
        address, json={"revision": client.get(address).json()["revision"], "by": "Name"} | body
    )


def change(key, value):
    return [{"key": key.split("."), "value": value}]


def test_an_operator_can_preview_but_not_save_an_amendment_that_clears_a_fail(client, lab):
    accounts.add_account(lab, "day", "operator", "a long password")
    client.headers["Authorization"] = f"Bearer {accounts.new_token(lab, 'day')}"
    run = f"/api/runs/{stored(lab, qd=104, dy=2.0)}"
    amendment = {"declare": ["machine_friction=40 kN"], "reason": "Measured", "approved": "yes"}
    assert client.post(f"{run}/amendments/preview", json=amendment).json()["verdict"] == "pass"
    assert client.post(f"{run}/amendments", json=amendment).status_code == 403
    assert (client.get(run).json()["verdict"], client.get(run).json()["amendments"]) == ("fail", [])
    accounts.change_account(lab, "day", role="approver")
    assert client.post(f"{run}/amendments", json=amendment | {"approved": None}).status_code == 400
    assert client.post(f"{run}/amendments", json=amendment).json()["amendments"][0]["approved_by"] == "day"


def test_a_page_must_name_the_inspector(client, lab):
    address, finding = f"/api/runs/{stored(lab)}/observations", {"id": "visual", "passed": False}
    assert (
        client.post(address, json=finding | {"by": " "}, headers=FROM_A_PAGE).json()["question"]["field"]
        == "by"
    )
    assert (
        client.post(address, json=finding | {"by": "Name"}, headers=FROM_A_PAGE).json()["verdict"] == "fail"
    )


def test_a_failed_or_unlisted_serial_is_warned_of_and_no_other(lab):
    stored(lab, "P-1", kd=0.3)
    stored(lab, "P-2")
    project = example_project(serials=["P-1..P-4"])

    def warned(serial, origin="measured"):
        return " ".join(serial_warnings(lab, example_setup(project=project, serial=serial, origin=origin)))

    assert "has already failed" in warned("p-1")
    assert "is not among" in warned("P-5")
    assert warned("P-2") == warned("P-3") == warned("P-1", "simulated") == ""


def test_a_rig_and_a_procedure_do_not_change_under_a_test(client, lab, rig, monkeypatch):
    (lab.folder / "procedures" / "child.toml").write_text('extends = "short.toml"')
    (lab.folder / "procedures" / "other.toml").write_text('extends = "short.toml"')
    setup = example_setup(lab.folder / "procedures" / "child.toml", origin="measured", rig=load_rig(rig))
    with lab.open() as store:
        running = [store_run(store, setup, {})]
    monkeypatch.setattr(file_checks, "running_tests", lambda _: running)

    def statuses(text):
        titled = [
            patch(client, f"/api/procedures/{name}", changes=change("title", text))
            for name in ("child", "short", "other")
        ]
        return [
            one.status_code
            for one in (patch(client, "/api/rigs/press", changes=change("shear.stroke", text)), *titled)
        ]

    assert statuses("250 mm") == [409, 409, 409, 200]
    running.clear()
    assert statuses("260 mm") == [200] * 4


@pytest.mark.parametrize(
    ("address", "body", "words"),
    [
        ("/api/procedures/short", {"text": 'extends = "../lab.toml"'}, "extends: name a built-in"),
        ("/api/procedures/short", {"changes": change("name", "iso-routine")}, "is a built-in"),
        ("/api/procedures/iso-routine", {"revision": None, "text": 'extends = "aashto-wear"'}, "is built in"),
        ("/api/rigs/press", {"changes": change("instruments.t7.visa_library", "a.dll")}, "give @py or @ivi"),
        (
            "/api/rigs/press",
            {"changes": change("sensors.thermometer.input.channel", 4)},
            "has that input too",
        ),
        ("/api/rigs/press", {"text": "name = "}, "is not valid TOML"),
        ("/api/rigs/press", {"changes": change("name", "Other"), "by": None}, "Give your name"),
        ("/api/laboratory", {"text": 'name = "Lab"\n[key]\nfile = "other.pem"'}, "key cannot be set"),
    ],
)
def test_a_file_that_is_refused_is_not_written(client, lab, rig, address, body, words):
    before = {path: path.read_bytes() for path in lab.folder.rglob("*.toml")}
    assert words in patch(client, address, **body).json()["error"]
    assert {path: path.read_bytes() for path in lab.folder.rglob("*.toml")} == before


def test_calibrations_take_their_place_by_date(client, rig):
    def enter(number, day, slope):
        values = {
            "unit": "kN",
            "slope": slope,
            "range": [-9, 9],
            "certificate": number,
            "calibrated": day,
            "due": "2099-01-01",
        }
        body = {
            "revision": client.get("/api/rigs/press").json()["revision"],
            "calibration": values,
            "by": "Name",
        }
        return client.post("/api/rigs/press/sensors/shear_cell/calibrations", json=body).status_code

    entries = (
        ("B", "2023-01-01", 2),
        ("C", "2024-01-01", 3),
        ("A", "2022-01-01", 1),
        ("C", "2024-01-01", 4),
        ("D", "2098-01-01", 5),
    )
    assert [enter(*one) for one in entries] == [201, 201, 201, 201, 400]
    sensor = load_rig(rig).sensors["shear_cell"]
    assert (sensor.calibration.slope, sensor.calibration.uncertainty) == (4, None)
    assert sorted(one.slope for one in sensor.past_calibrations) == [1, 2, 100]


def test_every_example_and_built_in_file_opens_in_its_form(client, lab):
    client.post("/api/examples")
    names = [
        *(f"/rigs/{name}" for name in lab.files("rigs")),
        *(f"/procedures/{name}" for name in built_in_procedures()),
    ]
    for address in names:
        assert 'data-kind="text"' in client.get(address).text, address


def test_a_run_waits_for_each_thing_in_turn(client, lab):
    def waits():
        kinds = ("inspection", "correction", "approval", "revision")
        return [kind for kind in kinds if client.get("/api/runs", params={"waits_for": kind}).json()["total"]]

    with lab.open() as store:
        run = store_run(store, example_setup(), {"shear": shear_record([100] * 5)})
        assert unjudged_runs(store) == [run]
    witnessed = {
        "declare": ["proof.vertical_force=3300 kN", "proof.hold=5 min", "proof.temperature=20 degC"],
        "reason": "Seen",
    }
    sound, damaged = ({"id": "visual", "passed": passed} for passed in (True, False))
    assert waits() == ["inspection"]
    for action, body, expected in (
        ("observations", sound, ["correction"]),
        ("amendments", witnessed, ["approval"]),
        ("approve", {}, []),
        ("observations", sound, []),
        ("observations", damaged, ["revision"]),
        ("void", {"reason": "Wrong bearing"}, []),
    ):
        assert client.post(f"/api/runs/{run}/{action}", json=body | {"by": "Name"}).status_code == 200
        assert waits() == expected, action


@pytest.mark.parametrize("many", [1, 300], ids=["by reading in order", "by the full-text index"])
def test_search_finds_people_and_contracts_without_accents(store, monkeypatch, many):
    monkeypatch.setattr("daq.store.lookups.run_lists._MANY", many)
    project = example_project(top={"customer": "Concesión Río Seco", "contract": "K-2291"})
    store_run(
        store, example_setup(project=project, serial="A", operator="Çağrı Öz"), {"proof": hold_record()}
    )
    store_run(store, example_setup(serial="B"), {"proof": hold_record()})
    for text, serials in {
        "RIO concesion": "A",
        "k-2291": "A",
        "oz": "A",
        "viaduct": "BA",
        "rio agency": "",
    }.items():
        assert "".join(run.serial for run in search_runs(store, text)[0]) == serials, text


def test_a_lot_that_was_shown_is_judged_again_after_a_fail_under_another_name(client, lab):
    stored(lab, "A")
    assert "FAIL" not in client.get("/lots").text
    with lab.open() as store:
        renamed = example_setup(project=example_project(top={"name": "Renamed"}), serial="A")
        run = store_run(store, renamed, {"proof": hold_record(), "shear": shear_record([100] * 5, kd=0.3)})
    first = client.get("/lots/lead-rubber/pier/aashto-production").text
    client.post(f"/api/runs/{run}/void", json={"reason": "Wrong project"})
    assert (run in first, run in client.get("/lots/lead-rubber/pier/aashto-production").text) == (True, False)


def test_only_what_a_procedure_needs_is_asked_and_no_design_value_is_offered():
    routine = load_procedure("iso-routine")
    for method, judged in (("L-1", {"kh", "heq", "kv"}), ("L-2", {"kd", "qd", "kv"})):
        needs = needed_values(routine, "LRB", {"iso.lrb_properties": method})
        assert {key[7:] for key in needs.keys if key.startswith("design.")} == judged
        assert needs.sets == {"iso.design_load": "vertical_force", "iso.design_displacement": "amplitude"}
    assert needed_values(routine, "FPS", {}).problem
    for name in built_in_procedures():
        keys = needed_values(load_procedure(name), "LRB", {}).keys
        assert keys
        assert all(re.fullmatch(r"[\w.]+", key) for key in keys), name
    assert "layers" not in needed_values(load_procedure("aashto-production"), "FPS", {}).keys


@pytest.mark.parametrize("name", ["lead-rubber", "friction-pendulum", "iso-hdr", "measured-lead-rubber"])
def test_an_example_bearing_is_not_called_unlikely(name):
    assert [unlikely_values(one, "SI") for one in example_project(name).bearings.values()] == [[]]


def test_a_bearing_in_the_wrong_units_is_called_unlikely():
    small = example_project("measured-lead-rubber", bonded_diameter="20 mm", lead_diameter="5.5 mm")
    assert len(unlikely_values(small.bearings["specimen"], "SI")) == 2  # its width, and its pressure
    weak = example_project(design={"edc": "23.4 kN*mm"})
    assert "damping" in unlikely_values(weak.bearings["pier"], "SI")[0]


def test_a_message_links_to_its_field_and_leaves_a_users_words_alone():
    message = "/lab/projects/a.toml cannot be used:\n  - bearings.Pier 1.5.aashto.dead_load: '5' has no unit."
    assert message_parts(message)[1] == ("Dead load", "aashto.dead_load")
    assert not re.search(r"toml|bearings|/", plain(message))
    for kept in ("shear.csv: column 'vertical_force' is empty.", "P_001 in design.txt -- see steps.xlsx"):
        assert plain(kept) == kept
