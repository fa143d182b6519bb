"""The claims and re-ratings that lie behind a bill's credits, so that its approver can see who caused them."""

from collections.abc import Iterator
from datetime import date

from django.db.models import Q
from django.utils.timezone import localdate

from billing.accounts.models import Account
from billing.ledger.extensions import LastBill
from billing.rating.basis import Basis
from billing.rating.lines import Line
from common.db.edits import Edit
from disputes.altered_signaling import reaching
from disputes.models import ClaimEvent, Rerating


def claim_edits(account: Account, line: Line, last_bill: LastBill) -> Iterator[Edit]:
    """Yield the steps of the claim that a line grants, or of the claims that took its late charge back."""
    events = ClaimEvent.objects.filter(claim__account=account, changes_amounts=True)
    if line.subject == "grant" and line.corrects:
        events = events.filter(claim__invoice__bill_date=line.corrects, claim__granted__gt=0)
    elif line.subject == "late":
        is_new = Q(made_at__gt=last_bill.issued_at) | Q(day__gt=last_bill.cut_off)
        late_bill_date = date.fromisoformat(line.key_parts[1])
        # A claim on an earlier bill counts too: payments pass over it, and so reach the late bill sooner.
        events = events.filter(is_new, claim__invoice__bill_date__lte=late_bill_date)
    else:
        return
    for event in events.select_related("claim", "made_by"):
        yield Edit.by(event.made_by, localdate(event.made_at), f"{event.claim}, dated {event.day}: {event.text}")


def rerating_edits(account: Account, before: Basis, now: Basis) -> Iterator[Edit]:
    """Yield the withdrawal or end of a re-rating, if a period billed at the highest rate no longer takes it."""
    if not before.highest_rate_under or now.highest_rate_under:
        return
    # Only a re-rating that was approved has an amount.
    withdrawn = account.reratings.filter(status=Rerating.Status.WITHDRAWN, amount__isnull=False)
    latest = withdrawn.filter(reaching(now.start), since__lte=now.start).first()
    ended = account.reratings.filter(status=Rerating.Status.APPROVED, through__lt=now.start).first()
    if latest:
        yield Edit.by(latest.decided_by, day=None, what=f"Withdrew the re-rating of {latest}")
    elif ended:
        yield Edit.by(ended.decided_by, day=None, what=f"Ended the re-rating of {ended}")
