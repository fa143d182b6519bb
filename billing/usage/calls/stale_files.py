"""Files whose calls were placed under a set-up that has since changed, and the lock on the call store.

Every bill run imports this module, so it loads Polars only once a file has to be placed.
"""

import logging
from collections.abc import Iterable
from datetime import date
from operator import attrgetter

from django.db import transaction

from billing.usage.models import Batch, DamagedStore, UsageFile
from billing.usage.placement import Network, setup_digest
from common.permissions import Actor

logger = logging.getLogger(__name__)

STORE_LOCK = "call store"


def place_stale_files(*, by: Actor = None) -> list[UsageFile]:
    """Place again the files that a change of set-up has reached, oldest first, and return those that were placed.

    The caller holds the store's lock.
    """
    digest = setup_digest()
    unchecked = UsageFile.objects.filter(is_withdrawn=False, purged_on=None).exclude(setup_digest=digest)
    stale = _stale_among(unchecked)
    placed = []
    for file in sorted(stale, key=attrgetter("turn")):
        if _try_to_place(file, by):
            placed.append(file)
    unaffected = unchecked.exclude(pk__in=[file.pk for file in stale])
    unaffected.update(setup_digest=digest)
    return placed


def _stale_among(files: Iterable[UsageFile]) -> list[UsageFile]:
    """Return the files whose trunk groups would be placed differently now, on the days that they have calls."""
    days_by_file = {file: list(map(date.fromisoformat, file.days)) for file in files if file.days}
    if not days_by_file:
        return []
    first_day = min(days[0] for days in days_by_file.values())
    last_day = max(days[-1] for days in days_by_file.values())
    network = Network(first_day, last_day)
    stale = []
    for file, days in days_by_file.items():
        if network.digest(file.trunk_groups, days) != file.placement_digest:
            stale.append(file)
    return stale


def _try_to_place(file: UsageFile, by: Actor) -> bool:
    """Place a file again, and return whether that worked.

    A damaged file stays as it was placed, and stops no other. `verify` names it.
    """
    from billing.usage.calls.batches import place_file  # Most bill runs never need Polars.

    try:
        with transaction.atomic():
            place_file(file, cause=Batch.Cause.RETRY, by=by)
    except DamagedStore as damage:
        logger.error("Its calls cannot follow a change of set-up: %s", damage)
        return False
    return True
