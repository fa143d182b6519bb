import errno
from contextlib import suppress
from datetime import date, timedelta

from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone
from polars.exceptions import PanicException

from billing.ledger.models import Invoice
from billing.runs import account_run
from billing.runs.bill_runs import start_scheduled_run
from billing.usage.jobs import read_file_again, start_sweep
from billing.usage.models import UsageFile
from common.errors import Refusal
from common.files.storage import DiskSpace, folder, keep_upload, upload_path
from common.jobs import mail, queue
from common.models import Job, Message
from tests.company import call

done = []


def note(job, *, text):
    done.append(text)
    if text == "refuse":
        raise Refusal("Not today.")
    return str(1 / len(text))


def test_a_job_delivered_twice_runs_once(db):
    job = queue.enqueue(note, title="Note", text="once")
    queue.run(job.pk)
    queue.run(job.pk)
    job.refresh_from_db()
    assert (done.count("once"), job.status, job.log) == (1, "done", "0.25")


def test_a_failure_is_recorded_and_the_queue_goes_on(db):
    queued = [queue.enqueue(note, title="Note", text=text) for text in ("refuse", "", "ok")]
    queue.run_queued()
    for job in queued:
        job.refresh_from_db()
    assert [(job.status, job.log) for job in queued] == [
        ("failed", "Not today."),
        ("failed", "Unexpected ZeroDivisionError: division by zero"),
        ("done", "0.5"),
    ]


def cut_short(job, *, error="", upload=""):
    raise {"disk": OSError(errno.ENOSPC, "No space left on device"), "panic": PanicException("Oops")}.get(error, Killed)


class Killed(SystemExit):
    """Ends a job as a kill would: marked as running, with its lease free."""


def attempt(job):
    with suppress(Killed, OSError):
        queue.run(job.pk)
    queue.reclaim()
    job.refresh_from_db()
    return job.status


def reclaim_meanwhile(job):
    queue.reclaim()
    return Job.objects.get(pk=job.pk).status


def test_a_job_is_not_taken_from_a_worker_that_lives(company):
    job = queue.enqueue(reclaim_meanwhile, title="Slow")
    assert (attempt(job), job.log, job.tries) == ("done", "running", 1)


def test_a_job_that_always_kills_its_worker_is_given_up_and_keeps_its_upload_until_then(company):
    upload = keep_upload(SimpleUploadedFile("a.csv", b"calls"))
    job = queue.enqueue(cut_short, title="Fatal", upload=upload)
    states = [(attempt(job), upload_path(upload).exists()) for _ in range(3)]
    assert states == [("queued", True), ("queued", True), ("failed", False)]
    assert job.log.startswith("Given up after 3 tries. Its worker stopped")


def test_a_job_too_big_for_the_disk_is_never_given_up_and_waits_longer_each_time(company, monkeypatch):
    upload, start, tried = keep_upload(SimpleUploadedFile("a.csv", b"calls")), timezone.now(), []
    monkeypatch.setattr(timezone, "now", lambda: start)
    job = queue.enqueue(cut_short, title="Big", error="disk", upload=upload)
    for minute in range(1, 100):
        monkeypatch.setattr(timezone, "now", lambda minute=minute: start + timedelta(minutes=minute))
        queue.reclaim()
        if Job.objects.get().status == "queued":
            tried.append(minute)
            attempt(job)
    assert tried == [1, 2, 4, 8, 16, 32, 62, 92]
    assert (job.log.startswith("The disk is full"), upload_path(upload).exists()) == (True, True)


def test_a_job_waits_while_the_disk_stays_full(company, monkeypatch):
    monkeypatch.setattr(queue, "disk_space", lambda: DiskSpace(free=0, total=10**9))
    job = queue.enqueue(cut_short, title="Big", error="disk")
    assert attempt(job) == "running"
    Job.objects.update(next_try=None)
    assert attempt(job) == "running"


def test_a_panic_in_polars_fails_the_job_and_spares_the_worker(company):
    job = queue.enqueue(cut_short, title="Panic", error="panic")
    assert (attempt(job), job.log) == ("failed", "Unexpected PanicException: Oops")


def die(*_, **__):
    raise Killed


def test_an_account_that_always_kills_its_worker_is_held(zayo, monkeypatch):
    monkeypatch.setattr("billing.runs.account_run.compose", die)
    run = start_scheduled_run(date(2026, 2, 1))
    queue.run(run.job_id)
    job = Job.objects.get(status="queued")
    assert [attempt(job) for _ in range(3)] == ["queued", "queued", "failed"]
    assert run.items.get().outcome == "held"
    assert zayo.columns("held_bills", "account reason") == [f"A1 {job.log}"]


def test_a_dropped_file_that_always_kills_its_worker_is_refused_and_no_other(company, monkeypatch):
    monkeypatch.setattr("billing.usage.calls.imports.import_files", die)
    for name in ("a.csv", "b.csv"):
        (folder("drop") / name).write_text("start\n")
    later = timezone.now() + timedelta(minutes=5)
    monkeypatch.setattr(timezone, "now", lambda: later)
    start_sweep(later)
    job = Job.objects.get()
    assert [attempt(job) for _ in range(3)] == ["queued", "queued", "failed"]
    assert "Given up" in (folder("drop") / "refused" / "a.csv.why.txt").read_text()
    assert [path.name for path in folder("drop").glob("*.csv")] == ["b.csv"]


def test_a_file_is_read_again_once_though_its_job_runs_twice(zayo):
    zayo.import_calls(call())
    job = queue.enqueue(read_file_again, title="Again", file=UsageFile.objects.get().pk)
    queue.run(job.pk)
    Job.objects.update(status="running")  # As if it had died before recording its end.
    assert [attempt(job), attempt(job)] == ["queued", "done"]
    assert zayo.counts() == ["1 0 0 0 1", "1 1 0 0 0"]


def test_mail_that_waited_for_a_worker_counts_from_the_day_it_goes(company, smtp):
    mail.post("note", 1, sender="", to="ap@example.com", subject="Hello", body="")
    mail.send_soon(date(2026, 1, 1), None)
    company.on("2026-01-09")
    queue.run_queued()
    assert Message.objects.get().sent == date(2026, 1, 9)


def test_held_calls_are_retried_once_for_all_the_clean_drafts(zayo, monkeypatch):
    zayo.open_account("A2")
    zayo.on("2026-02-01")
    zayo.run("bill")
    retries = []
    monkeypatch.setattr(account_run, "retry_calls", lambda by: retries.append(by))
    drafts = {str(draft.pk): draft.content_digest for draft in Invoice.objects.all()}
    job = queue.enqueue(account_run.issue_clean, title="Issue", drafts=drafts, today="2026-02-01")
    assert (attempt(job), job.log, len(retries)) == ("done", "Bills issued: 2.", 1)
