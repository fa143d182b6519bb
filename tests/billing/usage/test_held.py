import pytest

from billing.usage.calls.rereads import read_again
from billing.usage.calls.write_offs import write_off
from billing.usage.models import HeldCalls, UsageFile
from common.admin.links import list_url, url_of
from common.jobs import queue
from common.permissions import NotAllowed
from tests.company import call

UNKNOWN = "there is no trunk group T9"


@pytest.fixture
def held(zayo):
    """Two files, with three calls on the unknown T9 and one on the unknown T8."""
    zayo.import_calls(call(), call(trunk_group="T9", seconds=90), call(trunk_group="T8", seconds=6))
    zayo.import_calls(call(trunk_group="T9", seconds=60), call(trunk_group="T9", seconds=60))
    return zayo


def add_t9(company):
    company.load(trunk_groups={"trunk_group": "T9", "office": "OFFICE-A1", "routing": "direct", "account": "A1"})


def test_the_page_groups_reasons_across_files_and_retries_them(held, client, clerk):
    client.force_login(clerk)
    page = client.get(list_url(HeldCalls))
    rows = [(row.reason, row.all_calls, row.all_ms) for row in page.context["cl"].result_list]
    assert rows == [(UNKNOWN, 3, 210_000), ("there is no trunk group T8", 1, 6_000)]
    assert b">3.5<" in page.content
    assert b"/admin/accounts/trunkgroup/add/?code=T9" in page.content
    add_t9(held)
    client.post(list_url(HeldCalls, "retry"))
    queue.run_queued()
    assert held.counts() == ["3 2 0 1 0", "2 2 0 0 0"]


def test_a_write_off_takes_the_calls_that_were_shown_and_lasts(held, client, manager):
    client.force_login(manager)
    url = url_of(HeldCalls.objects.filter(reason=UNKNOWN).first(), "write_off")
    last_file = client.get(url).context["form"]["last_file"].value()
    held.import_calls(call(trunk_group="T9"))
    client.post(url, {"reason": "Test calls", "last_file": last_file})
    queue.run_queued()
    assert held.counts() == ["3 1 0 1 1", "2 0 0 0 2", "1 0 0 1 0"]
    add_t9(held)
    held.bill("2026-02-01")
    assert held.counts() == ["3 1 0 1 1", "2 0 0 0 2", "1 1 0 0 0"]
    second = UsageFile.objects.get(pk=last_file)
    batch = second.batches.get(cause="write_off")
    assert (batch.made_by, batch.note) == (manager, f"2 held because {UNKNOWN}. Test calls")
    assert read_again(second, by=manager).written_off == 2
    held.run("verify")


def test_calls_that_can_now_be_placed_are_not_written_off(held, clerk, manager):
    files = list(UsageFile.objects.values_list("pk", flat=True))
    with pytest.raises(NotAllowed):
        write_off(UNKNOWN, files=files, note="Why", by=clerk)
    add_t9(held)
    assert write_off(UNKNOWN, files=files, note="Why", by=manager) == 0
