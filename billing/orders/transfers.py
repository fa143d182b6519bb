"""Handing a service to another customer (Zayo 2.2(D), Onvoy 2.I.B(1), CRC 2.1.9(A)).

A clerk records the request, and a manager consents or declines. Consent ends the service on the day before the
transfer, and starts a copy of it on the new account. Whatever the old account owes stays on its books.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from decimal import Decimal

from django.db.models import ProtectedError

from billing.accounts.letters import letter
from billing.accounts.models import Account
from billing.accounts.successors import remove_successor, start_successor
from billing.ledger.installation_charges import InstallationCharge, installation_charges
from billing.ledger.models import Charge
from billing.ledger.one_time_charges import raise_charge
from billing.ledger.receivables import standing_of
from billing.notices.actions import restriction
from billing.orders.early_endings import DECIDE, take_back_outdated
from billing.orders.models import Transfer
from billing.runs.one_time_prices import quoted_amount
from common.blocks import Block, Note
from common.calendars import DAY
from common.db.edits import save_as
from common.db.locks import locked
from common.errors import Refusal, refuse_if_ahead, refuse_if_negative
from common.money import ZERO, dollars
from common.permissions import Actor, require
from tariffs.terms import receivables

WORK = "orders.add_transfer"
_ASKED = ("to_account", "received", "day", "ds1s", "assumes_debt")


def request(transfer: Transfer, *, today: date, by: Actor) -> Transfer:
    """Store a customer's request for a transfer, and return it. The same request counts once."""
    require(by, WORK, "enter transfers")
    refuse_if_ahead(transfer.received, today, field="received")
    refuse_if_negative(ds1s=transfer.ds1s)
    with locked(transfer.service.account):
        live = (Transfer.Status.REQUESTED, Transfer.Status.COMPLETED)
        earlier = transfer.service.transfers.filter(status__in=live).first()
        if earlier and all(getattr(earlier, name) == getattr(transfer, name) for name in _ASKED):
            return earlier
        if earlier:
            raise Refusal(f"{earlier} is {earlier.status} already.", field="service")
        _check_is_possible(transfer)
        transfer.save()
        return transfer


def owed_by(account: Account, today: date) -> Decimal:
    """Return what is unpaid on the account's bills, whether it is due yet or in dispute."""
    return max(standing_of(account).allocation(today).balance, ZERO)


def tariff_charges(transfer: Transfer) -> list[InstallationCharge]:
    """Return the installation charges that the new customer pays at its tariffs' rates, as they will be billed."""
    if not _rule_of(transfer).installation:
        return []
    percent = transfer.service.special_percent_on(transfer.day)
    facts = {"account": transfer.to_account, "date": transfer.day, "interstate_percent": percent}
    return [
        replace(each, amount=quoted_amount(Charge(element=each.element, quantity=Decimal(each.quantity), **facts)))
        for each in installation_charges(transfer.to_account, transfer.day, orders=1, ds1s=transfer.ds1s)
    ]


def consent(transfer: Transfer, *, installation: Decimal = ZERO, today: date, by: Actor) -> None:
    """Carry the transfer out. `installation` is any charge for it that has no rate in the tariff."""
    refuse_if_negative(installation=installation)
    with _deciding(transfer, expected=Transfer.Status.REQUESTED, today=today, by=by):
        rule = _rule_of(transfer)
        service = transfer.service
        _check_is_possible(transfer)
        if installation and not rule.installation:
            raise Refusal("The tariff has no installation charge for a transfer.", field="installation")
        transfer.owed = owed_by(service.account, today)
        _check_debt(transfer, rule)
        transfer.end_before = service.end
        transfer.successor = start_successor(
            service,
            account=transfer.to_account,
            start=transfer.day,
            end=service.end,
            keeps_term=rule.carries_term,
            by=by,
        )
        service.end = transfer.day - DAY
        save_as(service, by)
        for each in tariff_charges(transfer):
            _charge(transfer, each.element, name=each.name, quantity=each.quantity)
        _charge(transfer, "installation", name="Installation", amount=installation)
        transfer.status = Transfer.Status.COMPLETED


def decline(transfer: Transfer, *, reason: str, today: date, by: Actor) -> None:
    """Refuse the request, or drop one that was entered wrongly."""
    with _deciding(transfer, expected=Transfer.Status.REQUESTED, today=today, by=by):
        transfer.status = Transfer.Status.DECLINED
        transfer.reason = reason


def undo(transfer: Transfer, *, reason: str, today: date, by: Actor) -> None:
    """Put everything back as if the transfer had not been made. The next bill of each account trues it up."""
    with _deciding(transfer, expected=Transfer.Status.COMPLETED, today=today, by=by):
        successor = transfer.successor
        assert successor
        transfer.successor = None
        transfer.status = Transfer.Status.UNDONE
        transfer.reason = reason
        transfer.save()
        try:
            remove_successor(successor)
        except ProtectedError:
            raise Refusal(f"{successor} has records of its own by now. Transfer it back instead.") from None
        transfer.service.end = transfer.end_before
        save_as(transfer.service, by)
        for charge in transfer.charges.all():
            charge.is_cancelled = True
            save_as(charge, by)
        take_back_outdated(transfer.service.account, today)


def answer_pdf(transfer: Transfer) -> bytes:
    """Return the letter that gives the old customer our consent, or says why there is none."""
    if transfer.decided is None:
        raise Refusal(f"{transfer} has not been decided.")
    rule = _rule_of(transfer)
    what = f"your request of {transfer.received} to transfer {transfer.service} to {transfer.to_account.customer}"
    body: list[Block] = []
    if transfer.status == Transfer.Status.COMPLETED:
        body.append(Note(f"Under section {rule.citation}, we consent to {what}, from {transfer.day}."))
        if transfer.owed:
            body.append(Note(f"You remain liable for the {dollars(transfer.owed)} that is unpaid on your bills."))
        if rule.carries_term and transfer.service.term_end:
            body.append(Note(f"The new customer takes over the term, which ends on {transfer.service.term_end}."))
    else:
        body.append(Note(f"We have {transfer.status} {what}. {transfer.reason}"))
    return letter(transfer.service.account, "Transfer of service", body, dated=transfer.decided)


@contextmanager
def _deciding(transfer: Transfer, *, expected: Transfer.Status, today: date, by: Actor) -> Iterator[None]:
    """Run the block under both accounts' locks if the transfer has that status, and then save who decided."""
    require(by, DECIDE, "decide transfers")
    first, second = sorted((transfer.service.account, transfer.to_account), key=lambda account: account.pk)
    with locked(first), locked(second):
        transfer.refresh_from_db()
        if transfer.status != expected:
            raise Refusal(f"{transfer} is {transfer.status}.")
        yield
        transfer.decided = today
        transfer.decided_by = by
        transfer.save()


def _rule_of(transfer: Transfer) -> receivables.Transfer:
    rule = transfer.rule
    if rule is None:
        raise Refusal(f"{transfer.service.account.tariff} has no provision for transfers.", field="service")
    return rule


def _check_is_possible(transfer: Transfer) -> None:
    """Refuse unless the service runs on both sides of the day, and the new account can take it."""
    rule = _rule_of(transfer)
    service = transfer.service
    new_account = transfer.to_account
    if new_account == service.account or new_account.tariff_id != service.account.tariff_id:
        raise Refusal(f"Choose another account under {service.account.tariff}.", field="to_account")
    if not new_account.is_open_on(transfer.day) or restriction(new_account):
        raise Refusal(f"{new_account} cannot take a new service on {transfer.day}.", field="to_account")
    if not service.start < transfer.day <= service.last_day:
        raise Refusal(f"{service} must be in service on that day and the day before.", field="day")
    if transfer.day < transfer.received:
        raise Refusal("A transfer cannot come before the request for it.", field="day")
    later_outage = service.outages.filter(end__date__gte=transfer.day).first()
    if later_outage:
        raise Refusal(f"It has an outage on or after that day: {later_outage}.", field="day")
    if transfer.assumes_debt and rule.debt == "paid":
        raise Refusal(f"The debt must be paid, and cannot be assumed ({rule.citation}).", field="assumes_debt")


def _check_debt(transfer: Transfer, rule: receivables.Transfer) -> None:
    if not transfer.owed or rule.debt == "stays" or transfer.assumes_debt:
        return
    remedy = "paid" if rule.debt == "paid" else "paid, or assumed by the new customer"
    owes = f"{transfer.service.account} owes {dollars(transfer.owed)}"
    raise Refusal(f"{owes}, which must first be {remedy} ({rule.citation}).")


def _charge(transfer: Transfer, element: str, *, name: str, quantity: int = 1, amount: Decimal | None = None) -> None:
    charge = raise_charge(
        transfer.to_account,
        element,
        reference=f"TRANSFER-{transfer.pk}-{element}",
        day=transfer.day,
        description=f"{name}, on the transfer of {transfer.service}",
        quantity=quantity,
        amount=amount,
        interstate_percent=transfer.service.special_percent_on(transfer.day),
    )
    if charge:
        transfer.charges.add(charge)
