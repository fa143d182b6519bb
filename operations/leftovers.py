"""Clearing away what killed processes leave in the data folder."""

import shutil
from datetime import datetime, timedelta
from pathlib import Path

from django.conf import settings
from django.utils import timezone

from billing.usage.calls.stale_files import STORE_LOCK
from billing.usage.models import UsageFile
from common.db.locks import exclusively
from common.files.previews import PREVIEWS
from common.files.storage import STAGED_MARK
from common.jobs.leases import LEASES, lease
from common.models import Job

IDLE_FOR = timedelta(days=1)
SCRATCH = ("sorting-*", "documents/*/.*.partial", "outbox/.*.partial", f"{PREVIEWS}/*")


def clear_job(job: Job) -> str:
    return f"Leftovers removed: {clear(timezone.now())}."


def clear(now: datetime) -> int:
    """Only what is known to be temporary goes, so that a data folder opened with the wrong database loses no calls."""
    removed, wanted = 0, {job.upload for job in Job.objects.unfinished()}
    for path in _idle(now, *SCRATCH, "uploads/*"):
        if path.name not in wanted:
            removed += _remove(path)
    for path in _idle(now, f"{LEASES}/*"):
        with lease(path.name) as was_abandoned:  # Letting it go removes it.
            removed += was_abandoned
    # An import saves its file under this lock, so a folder cannot be saved as it is being removed.
    with exclusively(STORE_LOCK):
        for mark in _idle(now, f"calls/*/{STAGED_MARK}"):
            if UsageFile.objects.filter(folder=mark.parent.name).exists():
                mark.unlink(missing_ok=True)
            elif _is_idle(mark.parent, now):
                removed += _remove(mark.parent)
    return removed


def _idle(now: datetime, *patterns: str) -> list[Path]:
    return [path for pattern in patterns for path in Path(settings.HOME).glob(pattern) if _is_idle(path, now)]


def _is_idle(path: Path, now: datetime) -> bool:
    try:
        return all(each.stat().st_mtime < (now - IDLE_FOR).timestamp() for each in (path, *path.glob("*")))
    except FileNotFoundError:
        return False


def _remove(path: Path) -> bool:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)
    return not path.exists()
