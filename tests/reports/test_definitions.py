"""A certificate's table of definitions follows the declarations of the checks."""

from dataclasses import replace

from acceptance.evaluation.checks.check_kinds import CHECK_KINDS, CheckDefinition
from reports.method import definitions


def test_a_new_kind_of_check_is_defined_only_where_it_is_used(monkeypatch):
    declared = replace(CHECK_KINDS["travel"], definition=CheckDefinition("Own", "What it means.", "Default"))
    monkeypatch.setitem(CHECK_KINDS, "own", declared)
    assert definitions(["own", "travel"]).rows == [("Own", "What it means.", "Default")]
    assert [row[0] for row in definitions(["stable", "valid"]).rows] == ["Stable", "Test conditions"]
