"""Placing calls again after the set-up changed: held calls find their account, and unbilled ones follow an edit."""

from datetime import date

from meetpoint.billing.usage.models import Batch, UsageFile
from meetpoint.billing.usage.placement import Network, setup_digest
from meetpoint.common.locks import exclusively
from meetpoint.common.permissions import Actor

STORE_LOCK = "call store"


def retry_calls(*, by: Actor = None) -> list[UsageFile]:
    with exclusively(STORE_LOCK):
        return place_stale_files(by=by)


def place_stale_files(*, by: Actor = None) -> list[UsageFile]:
    """Place again the files that a change can have reached, oldest first. The caller holds the store's lock."""
    digest = setup_digest()
    unchecked = UsageFile.objects.filter(is_withdrawn=False).exclude(setup_digest=digest)
    days = {file: list(map(date.fromisoformat, file.days)) for file in unchecked.order_by("pk") if file.days}
    stale = []
    if days:
        network = Network(min(each[0] for each in days.values()), max(each[-1] for each in days.values()))
        stale = [file for file in days if network.digest(file.trunk_groups, days[file]) != file.placement_digest]
    for file in stale:
        from meetpoint.billing.usage.calls.batches import place_file  # Most bill runs never need Polars.

        place_file(file, cause=Batch.Cause.RETRY, by=by)
    unchecked.exclude(pk__in=[file.pk for file in stale]).update(setup_digest=digest)
    return stale
