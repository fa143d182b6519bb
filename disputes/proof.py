"""The claims' part of the `verify` command."""

from collections.abc import Iterator

from billing.accounts.models import Account
from billing.ledger.models import Hold
from common.money import ZERO, total
from disputes.models import Claim


def claim_faults(account: Account) -> Iterator[str]:
    """Yield a sentence for each way in which the ledger's holds disagree with the account's claims."""
    claims = list(account.claims.select_related("hold"))
    for claim in claims:
        if claim.hold:
            yield from _hold_faults(claim, claim.hold)
    in_ledger = total(Hold.objects.filter(invoice__account=account).values_list("granted", flat=True))
    on_claims = total(claim.granted or ZERO for claim in claims)
    if in_ledger != on_claims:
        yield f"{account}: the ledger has grants of {in_ledger}, but its claims were granted {on_claims}"


def _hold_faults(claim: Claim, hold: Hold) -> Iterator[str]:
    if hold.amount != claim.amount:
        yield f"{claim}: the ledger holds {hold.amount}, but it is for {claim.amount}"
    if hold.opened != claim.received:
        yield f"{claim}: the ledger holds it from {hold.opened}, but it was received on {claim.received}"
    # After a review the claim has the day of its second decision, while the hold keeps that of the first.
    if hold.resolved != claim.resolved and not claim.review_requested:
        yield f"{claim}: the ledger holds it until {hold.resolved}, but it ended on {claim.resolved}"
