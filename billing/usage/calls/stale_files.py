"""Files whose calls were placed under a set-up that has since changed, and the lock on the call store."""

import logging
from datetime import date

from django.db import transaction

from billing.usage.models import Batch, DamagedStore, UsageFile
from billing.usage.placement import Network, setup_digest
from common.permissions import Actor

logger = logging.getLogger(__name__)

STORE_LOCK = "call store"


def place_stale_files(*, by: Actor = None) -> list[UsageFile]:
    """Place again the files that a change can have reached, oldest first. The caller holds the store's lock."""
    digest = setup_digest()
    unchecked = UsageFile.objects.filter(is_withdrawn=False, purged_on=None).exclude(setup_digest=digest)
    days = {file: list(map(date.fromisoformat, file.days)) for file in unchecked if file.days}
    stale = []
    if days:
        network = Network(min(each[0] for each in days.values()), max(each[-1] for each in days.values()))
        stale = [file for file in days if network.digest(file.trunk_groups, days[file]) != file.placement_digest]
    placed = [file for file in sorted(stale, key=lambda file: file.turn) if _place(file, by)]
    unchecked.exclude(pk__in=[file.pk for file in stale]).update(setup_digest=digest)
    return placed


def _place(file: UsageFile, by: Actor) -> bool:
    """A damaged file stays as it was placed, and stops no other. `verify` names it."""
    from billing.usage.calls.batches import place_file  # Most bill runs never need Polars.

    try:
        with transaction.atomic():
            place_file(file, cause=Batch.Cause.RETRY, by=by)
    except DamagedStore as damage:
        logger.error("Its calls cannot follow a change of set-up: %s", damage)
        return False
    return True
