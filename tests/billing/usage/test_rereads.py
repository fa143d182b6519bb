import pytest

from billing.accounts.models import TrunkGroup
from billing.usage.calls import store
from billing.usage.calls.rereads import read_again
from billing.usage.calls.write_offs import write_off
from billing.usage.models import SourceProfile, UsageFile
from billing.usage.retries import retry_calls
from tests.billing.usage.switches import asterisk
from tests.company import call, refused

SHARED = asterisk(extra=',"1767625200.12",""')


def load(company, name, *lines):
    company.run("import_usage", company.write(name, "\n".join(lines) + "\n"))


def standing():
    """Accepted, duplicate, held and not billable, by name."""
    files = UsageFile.objects.filter(is_withdrawn=False)
    return {file.name: (file.accepted, file.duplicate, file.held, file.not_billable) for file in files}


def map_trunk(name, code="T1"):
    rule = {"column": "7", "values": f"SIP/{name}-*", "direction": "O"}
    SourceProfile.objects.get(code="asterisk").rules.create(**rule, trunk_group=TrunkGroup.objects.get(code=code))


@pytest.mark.parametrize("pressed", ["a", "b"])
def test_files_that_share_calls_are_read_again_together(zayo, manager, pressed):
    load(zayo, "a", SHARED, asterisk(to="SIP/att"))
    load(zayo, "b", SHARED)
    map_trunk("att")
    SourceProfile.objects.filter(code="asterisk").update(time_zone="UTC")
    assert retry_calls() == []  # It would move the shared call by seven hours, in one file only.
    read_again(UsageFile.objects.get(name=pressed), by=manager)
    assert standing() == {"a": (2, 0, 0, 0), "b": (0, 1, 0, 0)}
    zayo.run("verify")


def test_a_write_off_outlasts_a_new_reading_and_a_later_copy(zayo, manager):
    zayo.load(accounts={"account": "A1", "opened": "2026-01-10"})
    load(zayo, "a", SHARED)
    file = UsageFile.objects.get()
    write_off(file.held_calls.get().reason, files=[file.pk], note="Test calls", by=manager)
    load(zayo, "b", SHARED)
    zayo.load(accounts={"account": "A1", "opened": "2026-01-01"})
    read_again(read_again(file, by=manager), by=manager)
    assert standing() == {"a": (0, 0, 0, 1), "b": (0, 1, 0, 0)}


def test_a_freed_call_displaces_its_copy_in_a_later_file(zayo):
    load(zayo, "a", asterisk(), asterisk(to="SIP/att", extra=',"1767625200.12",""'))
    zayo.import_calls(call(call_id="1767625200.12", seconds=70), name="b")
    map_trunk("att")
    retry_calls()
    assert standing() == {"a": (2, 0, 0, 0), "b": (0, 1, 0, 0)}


def test_a_damaged_file_stops_no_other_and_can_be_withdrawn(zayo):
    zayo.import_calls(call(trunk_group="T2"), name="damaged")
    store.calls_path(UsageFile.objects.get(), 0).unlink()
    zayo.open_account("A2")
    zayo.import_calls(call("2026-01-20"), name="sound")
    zayo.bill("2026-02-01")
    assert standing() == {"damaged": (0, 0, 1, 0), "sound": (1, 0, 0, 0)}
    with refused("calls-0.parquet is missing or damaged"):
        zayo.run("verify")
    zayo.run("withdraw_usage", "damaged", "--reason=Lost")
    zayo.import_calls(call(trunk_group="T2"), name="damaged")
    assert standing()["damaged"] == (1, 0, 0, 0)


def test_verify_finds_one_changed_letter_in_a_column_that_no_total_uses(zayo):
    zayo.import_calls(call(call_id="abcdef"))
    path = store.calls_path(UsageFile.objects.get(), 0)
    path.write_bytes(path.read_bytes().replace(b"abcdef", b"abcdeX"))
    with refused("calls-0.parquet is missing or damaged"):
        zayo.run("verify")
