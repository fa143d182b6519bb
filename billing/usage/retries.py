"""Placing calls again after the set-up changed: held calls find their account, and unbilled ones follow an edit."""

import logging
from collections.abc import Iterator
from datetime import date

from django.db import transaction

from billing.usage.models import Batch, DamagedStore, UsageFile
from billing.usage.placement import Network, setup_digest
from billing.usage.profiles import known_layouts, mapping_digest
from common.db.locks import exclusively
from common.errors import Refusal
from common.permissions import Actor

logger = logging.getLogger(__name__)

STORE_LOCK = "call store"


def retry_calls(*, by: Actor = None) -> list[UsageFile]:
    freed = list(_map_again(by))
    with exclusively(STORE_LOCK):
        return freed + place_stale_files(by=by)


def _map_again(by: Actor) -> Iterator[UsageFile]:
    """Rows that no rule mapped have no trunk group to place them by, so their file has to be read again."""
    waiting = list(UsageFile.objects.filter(is_withdrawn=False, held__gt=0, unmapped__gt=0).order_by("pk"))
    digests = {code: mapping_digest(layout) for code, layout in known_layouts().items()} if waiting else {}
    for file in waiting:
        if (digest := digests.get(file.layout, file.mapping_digest)) != file.mapping_digest:
            from billing.usage.calls.rereads import free_unmapped_calls

            try:
                if again := free_unmapped_calls(file, by=by):
                    yield again
            except Refusal as refusal:  # A profile that no longer fits an old file must not stop a bill run.
                logger.warning("Its held calls stay held: %s", refusal)
            UsageFile.objects.filter(pk=file.pk).update(mapping_digest=digest)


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
