from datetime import timedelta

from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from billing.usage.jobs import import_upload
from billing.usage.models import UsageFile
from common.jobs import queue
from common.jobs.leases import lease
from common.models import Job
from operations import leftovers, schedule
from tests.company import call

LEFT_BEHIND = [
    *("calls/killed/staged", "calls/killed/original", "sorting-1/0-0", "documents/ab/.1.partial"),
    *("outbox/.2.partial", "uploads/forgotten", "previews/unconfirmed", "leases/worker-dead"),
]


def leave(home, *names):
    for name in names:
        (home / name).parent.mkdir(parents=True, exist_ok=True)
        (home / name).touch()


def files_in(home):
    return {str(path.relative_to(home)) for path in home.rglob("*") if path.is_file()}


def in_days(days):
    return timezone.now() + timedelta(days)


def test_what_was_left_a_day_ago_goes_and_nothing_else(zayo, settings):
    zayo.import_calls(call())
    zayo.bill("2026-02-01")
    queue.enqueue(import_upload, title="Import", name="a.csv", upload="waiting")
    # The first is what a call file looks like to an older database, or to the wrong one.
    leave(settings.HOME, "calls/unknown/original", "uploads/waiting", "drop/copying.partial", "outbox/1.eml")
    with lease("worker-alive"):
        wanted = files_in(settings.HOME)
        leave(settings.HOME, *LEFT_BEHIND, f"calls/{UsageFile.objects.get().folder}/staged")
        assert leftovers.clear(in_days(0.9)) == 0
        assert leftovers.clear(in_days(1.1)) == 7
        assert files_in(settings.HOME) == wanted
    zayo.run("verify")


def test_the_schedule_sweeps_once_a_day(company):
    for _ in range(2):
        schedule.tick()
        queue.run_queued()
    assert Job.objects.get(title="Leftovers of 2026-01-01").log == "Leftovers removed: 0."


def test_a_preview_waits_in_the_data_folder_until_it_is_swept(company, client, clerk, settings):
    client.force_login(clerk)
    upload = SimpleUploadedFile("customers.csv", b"customer\nAcme\n")
    client.post("/admin/accounts/customer/import/", {"import_file": upload, "format": 0, "resource": 0})
    assert [path.read_bytes() for path in settings.HOME.glob("previews/*")] == [b"customer\nAcme\n"]
    assert leftovers.clear(in_days(2)) == 1
