"""Placing calls again after the set-up changed: held calls find their account, and unbilled ones follow an edit."""

import logging

from billing.usage.calls.stale_files import STORE_LOCK, place_stale_files
from billing.usage.models import UsageFile
from billing.usage.profiles import known_layouts, mapping_digest
from common.db.locks import exclusively
from common.errors import Refusal
from common.permissions import Actor

logger = logging.getLogger(__name__)


def retry_calls(*, by: Actor = None) -> list[UsageFile]:
    """Bring every file's calls in line with the present set-up. Return the files that were read or placed again."""
    read_again = _read_unmapped_files_again(by)
    with exclusively(STORE_LOCK):
        placed_again = place_stale_files(by=by)
    return read_again + placed_again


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
