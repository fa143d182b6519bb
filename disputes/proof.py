from collections.abc import Iterator

from billing.accounts.models import Account
from billing.ledger.models import Hold
from common.money import ZERO, total


def claim_faults(account: Account) -> Iterator[str]:
    claims = list(account.claims.select_related("hold"))
    for claim in claims:
        if claim.hold and claim.hold.amount != claim.amount:
            yield f"{claim}: the ledger holds {claim.hold.amount}, but it is for {claim.amount}"
        if claim.hold and claim.hold.opened != claim.received:
            yield f"{claim}: the ledger holds it from {claim.hold.opened}, but it was received on {claim.received}"
        if claim.hold and claim.hold.resolved != claim.resolved and not claim.review_requested:
            yield f"{claim}: the ledger holds it until {claim.hold.resolved}, but it ended on {claim.resolved}"
    in_ledger = total(Hold.objects.filter(invoice__account=account).values_list("granted", flat=True))
    if in_ledger != (decided := total(claim.granted or ZERO for claim in claims)):
        yield f"{account}: the ledger has grants of {in_ledger}, but its claims were granted {decided}"
