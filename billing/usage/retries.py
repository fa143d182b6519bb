"""Placing calls again after the set-up changed: held calls find their account, and unbilled ones follow an edit."""

import logging
from datetime import date

from billing.usage.calls.stale_files import STORE_LOCK, place_stale_files
from billing.usage.models import MOST_DAYS_AHEAD, HeldCalls, UsageFile
from billing.usage.profiles import known_layouts, mapping_digest
from common import clock
from common.calendars import DAY
from common.db.locks import exclusively
from common.errors import Refusal
from common.permissions import Actor

logger = logging.getLogger(__name__)


def retry_calls(*, by: Actor = None, today: date | None = None) -> list[UsageFile]:
    """Bring every file's calls in line with the present set-up. Return the files that were read or placed again."""
    read_again = _read_unmapped_files_again(by)
    with exclusively(STORE_LOCK):
        _believe_days_through((today or clock.today()) + DAY * MOST_DAYS_AHEAD)
        placed_again = place_stale_files(by=by)
    return read_again + placed_again


def _believe_days_through(last_day: date) -> None:
    """Mark for placing again each file whose calls were held as too far ahead, if some of them no longer are."""
    for file in UsageFile.objects.filter(held_calls__cause=HeldCalls.Cause.FUTURE_DAY, believed_through__lt=last_day):
        if any(str(file.believed_through) < day <= str(last_day) for day in file.days):
            as_stale = {"setup_digest": "", "placement_digest": ""}
            UsageFile.objects.filter(pk=file.pk).update(believed_through=last_day, **as_stale)


def _read_unmapped_files_again(by: Actor) -> list[UsageFile]:
    """Read again the files whose unmapped rows a new rule or trunk group may free, and return the new readings.

    Rows that no rule mapped have no trunk group to place them by, so placing their file again would not help.
    """
    waiting = list(UsageFile.objects.filter(is_withdrawn=False, held__gt=0, unmapped__gt=0).order_by("pk"))
    if not waiting:
        return []
    digests = {code: mapping_digest(layout) for code, layout in known_layouts().items()}
    new_readings = []
    for file in waiting:
        digest = digests.get(file.layout)
        if digest is None or digest == file.mapping_digest:
            continue
        from billing.usage.calls.rereads import free_unmapped_calls  # Most bill runs never need Polars.

        try:
            if new_reading := free_unmapped_calls(file, by=by):
                new_readings.append(new_reading)
        except Refusal as refusal:  # A profile that no longer fits an old file must not stop a bill run.
            logger.warning("Its held calls stay held: %s", refusal)
        UsageFile.objects.filter(pk=file.pk).update(mapping_digest=digest)
    return new_readings
