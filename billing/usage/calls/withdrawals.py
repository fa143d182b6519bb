"""Taking a file's calls back."""

from django.db.models import Q

from billing.usage.calls import batches, totals
from billing.usage.calls.daily_totals import post_totals
from billing.usage.calls.stale_files import STORE_LOCK, place_stale_files
from billing.usage.models import OUTCOMES, Batch, UsageFile
from common.db.locks import exclusively
from common.errors import Refusal
from common.permissions import Actor, require

# The files in which some row repeats or continues another, perhaps of an earlier file.
SHARES_CALLS = Q(duplicate__gt=0) | Q(joined__gt=0)


def withdraw(file: UsageFile, *, reason: str, by: Actor) -> None:
    """Take back a file's calls. Any that were billed are credited on the next bill."""
    require(by, "usage.withdraw_usagefile", "withdraw a call file")
    with exclusively(STORE_LOCK):
        file.refresh_from_db()
        if file.is_withdrawn:
            return
        take_out(file, reason=reason, by=by)
        place_stale_files()
        # A later file's copy of one of these calls, or its row of one, is now the only one.
        for later in file.later_neighbours().filter(SHARES_CALLS):
            place_again(later, by=by)


def take_out(file: UsageFile, *, reason: str, by: Actor) -> None:
    """Mark a file as withdrawn, with a batch that brings its totals to nothing.

    The caller holds the store's lock, and places the later files again.
    """
    file.check_is_kept()
    batch = Batch.objects.create(file=file, cause=Batch.Cause.WITHDRAWAL, note=reason, made_by=by)
    post_totals(batch, totals.net([]))
    file.held_calls.all().delete()
    # Its rows stay counted: none of them is billable now.
    for outcome in OUTCOMES:
        setattr(file, outcome, 0)
    file.not_billable = file.read
    file.long_calls = 0
    file.long_call_days = []
    file.joined = 0
    file.reading = UsageFile.Reading.SAME
    file.reading_note = ""
    file.is_withdrawn = True
    file.save()


def place_again(later: UsageFile, *, by: Actor) -> None:
    """Place a file whose duplicates depend on one that has changed. Refuse if they can no longer be checked."""
    purged = later.earlier_neighbours().exclude(purged_on=None).first()
    if purged:
        raise Refusal(f"The duplicates in {later} cannot be checked again: the calls of {purged} are deleted.")
    batches.place_file(later, cause=Batch.Cause.RETRY, by=by)
