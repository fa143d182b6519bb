"""Work on calls that the admin hands to a worker."""

from meetpoint.billing.usage.models import UsageFile
from meetpoint.billing.usage.retrying import retry_calls
from meetpoint.common.models import Job
from meetpoint.common.pages import list_url, url_of
from meetpoint.common.storage import upload_path


def import_upload(job: Job, *, name: str, upload: str) -> str:
    from meetpoint.billing.usage.calls.importing import import_files

    try:
        [(file, is_new)] = import_files(
            [(name, upload_path(upload))], by=job.started_by, progress=lambda done: job.report(int(done * 100))
        )
    finally:
        upload_path(upload).unlink(missing_ok=True)
    job.link = url_of(file)
    return file.counts if is_new else "This file was imported before, so nothing changed."


def withdraw_file(job: Job, *, file: int, reason: str) -> str:
    from meetpoint.billing.usage.calls.importing import withdraw

    usage_file = UsageFile.objects.get(pk=file)
    withdraw(usage_file, reason=reason, by=job.started_by)
    job.link = url_of(usage_file)
    return f"{usage_file} is withdrawn."


def retry(job: Job) -> str:
    job.link = list_url(UsageFile)
    return "\n".join(f"{file}: {file.counts}" for file in retry_calls(by=job.started_by)) or "No call has moved."
