"""Work on calls that a page, the API or the schedule hands to a worker.

Each job returns the text of its log. Modules that load Polars are imported only inside the jobs that need them.
"""

from datetime import datetime

from django.utils import timezone

from billing.usage import drop_folder, old_readings
from billing.usage.models import HeldCalls, UsageFile
from billing.usage.retries import retry_calls
from common.admin.links import list_url, url_of
from common.errors import Refusal
from common.files.storage import upload_path
from common.jobs.queue import enqueue, jobs_of, when_given_up
from common.models import Job

SWEEP = "Sweep the drop folder"


def import_upload(job: Job, *, name: str, upload: str, layout: str = "") -> str:
    """Import an uploaded call file, or each file in an uploaded zip."""
    from billing.usage.calls.imports import import_files

    imported = import_files(
        [(name, upload_path(upload))],
        layout=layout,
        by=job.started_by,
        progress=lambda done: job.report(int(done * 100)),
    )
    files = [file for file, _ in imported]
    job.link = url_of(files[0]) if len(files) == 1 else list_url(UsageFile)
    return "\n".join(file.summary(is_new=is_new) for file, is_new in imported)


@when_given_up(lambda job: drop_folder.refuse_file_in_hand(job.log))
def sweep_drop_folder(job: Job) -> str:
    """Import the files that are ready in the drop folder. The job fails if any is refused, so that someone looks."""
    swept = drop_folder.sweep(timezone.now())
    job.link = list_url(UsageFile)
    log = "\n".join(swept.imported + swept.refused) or "No file is ready."
    if swept.refused:
        raise Refusal(log)
    return log


def start_sweep(now: datetime) -> None:
    """Queue a sweep if a file is ready and no sweep is unfinished. A quiet folder thus leaves no job behind."""
    if drop_folder.settled_files(now) and not jobs_of(sweep_drop_folder).unfinished().exists():
        enqueue(sweep_drop_folder, title=SWEEP)


def read_file_again(job: Job, *, file: int) -> str:
    """Read a stored file again, under its source profile as that stands now."""
    from billing.usage.calls.rereads import read_again

    old = UsageFile.objects.get(pk=file)
    new = None
    if old.is_withdrawn:  # A try that was cut short may have got as far as replacing it.
        new = UsageFile.objects.filter(name=old.name, sha256=old.sha256, is_withdrawn=False, pk__gt=file).first()
    if new is None:
        new = read_again(old, by=job.started_by)
    job.link = url_of(new)
    return new.summary()


def read_listed_files_again(job: Job) -> str:
    """Read again every file that an earlier version read differently. The job fails if any is refused."""
    from billing.usage.calls.rereads import read_again

    job.link = list_url(UsageFile)
    log = []
    refusals = []
    for old in old_readings.files_to_read_again():
        old.refresh_from_db()
        if old.is_withdrawn:  # It was read again along with a file that it shares calls with.
            log.append(f"{old}: read again")
            continue
        try:
            log.append(read_again(old, by=job.started_by).summary())
        except Refusal as refusal:
            refusals.append(f"Not read again: {refusal}")
    if refusals:
        raise Refusal("\n".join(refusals + log))
    return "\n".join(log) or "No file needs reading again."


def write_off_calls(job: Job, *, held_for: str, files: list[int], note: str) -> str:
    """Write off the calls in these files that are held for one reason."""
    from billing.usage.calls.write_offs import write_off

    job.link = list_url(HeldCalls)
    call_count = write_off(held_for, files=files, note=note, by=job.started_by)
    return f"Calls written off: {call_count:,}."


def withdraw_file(job: Job, *, file: int, reason: str) -> str:
    """Take back every call in a file."""
    from billing.usage.calls.withdrawals import withdraw

    usage_file = UsageFile.objects.get(pk=file)
    withdraw(usage_file, reason=reason, by=job.started_by)
    job.link = url_of(usage_file)
    return f"{usage_file} is withdrawn."


def retry(job: Job) -> str:
    """Place calls again under the present set-up."""
    job.link = list_url(HeldCalls)
    files = retry_calls(by=job.started_by)
    return "\n".join(file.summary() for file in files) or "No call has moved."
