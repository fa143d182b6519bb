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
# Temporary files and folders, as patterns inside the data folder.
SCRATCH = ("sorting-*", "documents/*/.*.partial", "outbox/.*.partial", f"{PREVIEWS}/*")


def clear_job(job: Job) -> str:
    """Clear the leftovers as a job, and return the text of its log."""
    return f"Leftovers removed: {clear(timezone.now())}."


def clear(now: datetime) -> int:
    """Remove the temporary files and folders that have lain idle for a day, and return how many went.

    Only what is known to be temporary goes, so that a data folder opened with the wrong database loses no calls.
    """
    removed = _clear_scratch_and_uploads(now)
    removed += _clear_abandoned_leases(now)
    removed += _clear_unfinished_imports(now)
    return removed


def _clear_scratch_and_uploads(now: datetime) -> int:
    """Remove scratch files, and uploads that no unfinished job is waiting to read. Return how many went."""
    wanted_uploads = {job.upload for job in Job.objects.unfinished()}
    removed = 0
    for path in _idle_paths(now, *SCRATCH, "uploads/*"):
        if path.name not in wanted_uploads and _remove(path):
            removed += 1
    return removed


def _clear_abandoned_leases(now: datetime) -> int:
    """Remove the lock files that no live process holds. Return how many went."""
    removed = 0
    for path in _idle_paths(now, f"{LEASES}/*"):
        with lease(path.name) as was_abandoned:  # Taking a lease and letting it go removes its file.
            if was_abandoned:
                removed += 1
    return removed


def _clear_unfinished_imports(now: datetime) -> int:
    """Remove the folders of call files whose import never saved them. Return how many went.

    An import marks its folder as staged until it ends. If it did save the file, only the mark is left over.
    """
    removed = 0
    # An import saves its file under this lock, so a folder cannot be saved as it is being removed.
    with exclusively(STORE_LOCK):
        for mark in _idle_paths(now, f"calls/*/{STAGED_MARK}"):
            folder = mark.parent
            if UsageFile.objects.filter(folder=folder.name).exists():
                mark.unlink(missing_ok=True)
            elif _is_idle(folder, now) and _remove(folder):
                removed += 1
    return removed


def _idle_paths(now: datetime, *patterns: str) -> list[Path]:
    """Return what is idle in the data folder and matches one of the patterns."""
    idle_paths = []
    for pattern in patterns:
        idle_paths += [path for path in Path(settings.HOME).glob(pattern) if _is_idle(path, now)]
    return idle_paths


def _is_idle(path: Path, now: datetime) -> bool:
    """Return whether a file, or a folder and all that is directly in it, has gone unchanged for `IDLE_FOR`."""
    idle_since = (now - IDLE_FOR).timestamp()
    try:
        return all(entry.stat().st_mtime < idle_since for entry in (path, *path.glob("*")))
    except FileNotFoundError:
        return False


def _remove(path: Path) -> bool:
    """Remove a file or a folder, and return whether it is gone."""
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)
    return not path.exists()
