"""Work on calls that the admin hands to a worker."""

from datetime import datetime

from django.utils import timezone

from billing.usage import drop_folder
from billing.usage.models import HeldCalls, UsageFile
from billing.usage.retries import retry_calls
from common.admin.links import list_url, url_of
from common.errors import Refusal
from common.files.storage import upload_path
from common.jobs.queue import enqueue, jobs_of, when_given_up
from common.models import Job

SWEEP = "Sweep the drop folder"


def import_upload(job: Job, *, name: str, upload: str, layout: str = "") -> str:
    from billing.usage.calls.imports import import_files

    imported = import_files(
        [(name, upload_path(upload))],
        layout=layout,
        by=job.started_by,
        progress=lambda done: job.report(int(done * 100)),
    )
    job.link = url_of(imported[0][0]) if len(imported) == 1 else list_url(UsageFile)
    return "\n".join(file.summary(is_new=is_new) for file, is_new in imported)


@when_given_up(lambda job: drop_folder.refuse_file_in_hand(job.log))
def sweep_drop_folder(job: Job) -> str:
    swept = drop_folder.sweep(timezone.now())
    job.link = list_url(UsageFile)
    said = "\n".join(swept.imported + swept.refused) or "No file is ready."
    if swept.refused:
        raise Refusal(said)
    return said


def start_sweep(now: datetime) -> None:
    """For the schedule. A quiet folder leaves no job behind."""
    if drop_folder.settled_files(now) and not jobs_of(sweep_drop_folder).unfinished().exists():
        enqueue(sweep_drop_folder, title=SWEEP)


def read_file_again(job: Job, *, file: int) -> str:
    from billing.usage.calls.rereads import read_again

    old = UsageFile.objects.get(pk=file)
    readings = UsageFile.objects.filter(name=old.name, sha256=old.sha256, is_withdrawn=False, pk__gt=file)
    # A try that was cut short may have got as far as replacing it.
    again = (old.is_withdrawn and readings.first()) or read_again(old, by=job.started_by)
    job.link = url_of(again)
    return again.summary()


def write_off_calls(job: Job, *, held_for: str, files: list[int], note: str) -> str:
    from billing.usage.calls.write_offs import write_off

    job.link = list_url(HeldCalls)
    return f"Calls written off: {write_off(held_for, files=files, note=note, by=job.started_by):,}."


def withdraw_file(job: Job, *, file: int, reason: str) -> str:
    from billing.usage.calls.withdrawals import withdraw

    usage_file = UsageFile.objects.get(pk=file)
    withdraw(usage_file, reason=reason, by=job.started_by)
    job.link = url_of(usage_file)
    return f"{usage_file} is withdrawn."


def retry(job: Job) -> str:
    job.link = list_url(HeldCalls)
    return "\n".join(file.summary() for file in retry_calls(by=job.started_by)) or "No call has moved."
