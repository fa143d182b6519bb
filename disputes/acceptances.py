"""Settling a bill by an adjustment that the customer asked for and has accepted (Zayo 2.6.3(C)(4))."""

from datetime import date

from billing.ledger.models import Adjustment
from common.db.locks import locked
from common.errors import Refusal, refuse_if_ahead
from common.permissions import Actor, require
from disputes.models import Acceptance
from disputes.workflow import DECIDE

RECORD = "disputes.add_acceptance"


def record(adjustment: Adjustment, *, day: date, proof: str, today: date, by: Actor) -> Acceptance:
    """Store and return the customer's acceptance. From that day, `intake` takes no new claim on the bill."""
    require(by, RECORD, "record accepted adjustments")
    refuse_if_ahead(day, today, field="day")
    with locked(adjustment.account) as account:
        adjustment.refresh_from_db()
        invoice = adjustment.invoice
        is_credit = adjustment.kind == Adjustment.Kind.CREDIT and adjustment.status == Adjustment.Status.APPROVED
        if not (is_credit and invoice and adjustment.decided):
            raise Refusal("Only an approved credit that names a bill can settle it.", field="adjustment")
        if not account.tariff.terms_on(invoice.bill_date).disputes.settlement_is_final:
            raise Refusal(f"Under {account.tariff}, an adjustment bars no claim.", field="adjustment")
        if day < adjustment.decided:
            raise Refusal(f"It was not approved until {adjustment.decided}.", field="day")
        details = {"day": day, "proof": proof, "recorded_by": by}
        acceptance, _ = adjustment.acceptances.get_or_create(withdrawn=None, defaults=details)
        if acceptance.day != day or acceptance.proof != proof:
            raise Refusal(f"It is already on file as accepted on {acceptance.day}. A manager can withdraw that.")
        return acceptance


def withdraw(acceptance: Acceptance, *, reason: str, today: date, by: Actor) -> None:
    """Withdraw an acceptance that was recorded wrongly, so that the bill can be disputed again."""
    require(by, DECIDE, "withdraw an acceptance")
    with locked(acceptance.adjustment.account):
        acceptance.refresh_from_db()
        if acceptance.withdrawn:
            raise Refusal(f"It was already withdrawn, on {acceptance.withdrawn}.")
        acceptance.withdrawn = today
        acceptance.withdrawal = reason
        acceptance.withdrawn_by = by
        acceptance.save()
