"""Placing calls again after the set-up changed: held calls find their account, and unbilled ones follow an edit."""

import logging
from collections.abc import Iterator

from billing.usage.calls.stale_files import STORE_LOCK, place_stale_files
from billing.usage.models import UsageFile
from billing.usage.profiles import known_layouts, mapping_digest
from common.db.locks import exclusively
from common.errors import Refusal
from common.permissions import Actor

logger = logging.getLogger(__name__)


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
