"""A deposit's life: requested, received, applied, and released or refunded.

Each step checks the permission of the person acting (`by`), and works under the lock on the account.
"""

from datetime import date
from decimal import Decimal

from billing.accounts.models import Account
from billing.ledger import payments
from billing.ledger.ageing import overdue
from billing.ledger.books import Book
from billing.ledger.models import Entry, Payment
from billing.ledger.postings import entry, post
from billing.ledger.receivables import standing_of
from common.db.codes import spellings_of
from common.db.edits import save_as
from common.db.locks import locked
from common.errors import Invalid, Refusal, refuse_if_ahead, refuse_if_negative, refuse_unless_percent
from common.money import ZERO, dollars, total
from common.permissions import Actor, require
from deposits.caps import Cap, cap_for, room_for
from deposits.models import Deposit, DepositEvent

# The permissions: a clerk's and a manager's.
ENTER = "deposits.add_deposit"
RELEASE = "deposits.release_deposit"


def enter(deposit: Deposit, *, today: date, by: Actor) -> Deposit:
    """Store a new deposit or advance: as received if it has that date, and otherwise as requested today.

    It is refused if the tariff does not allow its kind, its interest or its amount.
    """
    require(by, ENTER, "enter deposits")
    if deposit.amount <= 0:
        raise Invalid("must be above zero", field="amount")
    refuse_if_negative(allowance=deposit.allowance)
    refuse_unless_percent(annual_rate=deposit.annual_rate)
    received = deposit.received
    day = received or today
    refuse_if_ahead(day, today, field="received")
    with locked(deposit.account) as account:
        if taken := spellings_of(deposit.reference, Deposit.objects.all(), "reference"):
            raise Refusal(f"{taken[0]} is already on file", field="reference")
        cap = cap_for(account, deposit.kind, day)
        _check_interest(deposit, account, day)
        if deposit.allowance:
            require(by, RELEASE, "raise the cap")
            _check_allowance(deposit, account, cap)
        _check_room(deposit, account, cap=cap, day=day)
        deposit.requested = None if received else today
        deposit.received = None  # It is left to `receive`, which also posts the cash.
        save_as(deposit, by)
        if received:
            receive(deposit, day=received, today=today, by=by)
    return deposit


def _check_interest(deposit: Deposit, account: Account, day: date) -> None:
    """Refuse an interest rate, unless this is a deposit under a tariff that pays interest on deposits."""
    rule = account.tariff.terms_on(day).deposit
    earns_interest = deposit.kind == Deposit.Kind.DEPOSIT and rule is not None and rule.earns_interest
    if deposit.annual_rate and not earns_interest:
        raise Refusal(f"under {account.tariff} it earns no interest", field="annual_rate")


def _check_allowance(deposit: Deposit, account: Account, cap: Cap) -> None:
    """Refuse an allowance above the cap, unless the tariff provides for one and it has a reason."""
    if not cap.allows_extra:
        raise Refusal(f"{account.tariff} allows nothing above its cap.", field="allowance")
    if not deposit.allowance_reason:
        raise Refusal("Say what it is for.", field="allowance")


def _check_room(deposit: Deposit, account: Account, *, cap: Cap, day: date) -> None:
    """Refuse an amount that is more than the room left under the cap, plus the deposit's own allowance."""
    room = room_for(account, deposit.kind, day) + deposit.allowance
    if deposit.amount > room:
        cause = f"at most {dollars(max(room, ZERO))} can be taken: the cap is {dollars(cap.amount)} ({cap.working})"
        raise Refusal(cause, field="amount")


def receive(deposit: Deposit, *, day: date, today: date, by: Actor) -> None:
    """Record that the money came on `day`, and post it to the ledger. A repeat with the same day changes nothing."""
    require(by, ENTER, "enter deposits")
    refuse_if_ahead(day, today, field="received")
    deposit.account.check_not_long_before_opening(day, "received")
    with locked(deposit.account):
        deposit.refresh_from_db()
        if deposit.received == day:
            return
        if deposit.received or deposit.is_cancelled:
            raise Refusal(f"{deposit} is not waiting to be received", field="received")
        deposit.received = day
        save_as(deposit, by)
        post(deposit.account_id, cash_entries(deposit))


def cancel_request(deposit: Deposit, *, by: Actor) -> None:
    """Cancel a deposit that has not been received, so that it no longer counts against the cap."""
    require(by, ENTER, "cancel deposit requests")
    with locked(deposit.account):
        deposit.refresh_from_db()
        if deposit.received:
            raise Refusal(f"{deposit} has been received. Release or refund it.")
        deposit.is_cancelled = True
        save_as(deposit, by)


def apply_to_overdue(deposit: Deposit, *, amount: Decimal, today: date, by: Actor) -> None:
    """Pay overdue charges from the deposit at once, by entering a payment dated today.

    A deposit can be applied once a day. A repeat with the same amount changes nothing, and another amount is refused.
    """
    require(by, RELEASE, "apply deposits")
    with locked(deposit.account) as account:
        earlier = _event_on(deposit, DepositEvent.Kind.APPLIED, today)
        if earlier:
            if amount != earlier.amount:
                raise Refusal(f"{dollars(earlier.amount)} of it was already applied today.", field="amount")
            return
        _refresh_and_check_is_held(deposit, today)
        allocation = standing_of(account).allocation(today)
        owed = total(overdue(allocation, today).values())
        if not 0 < amount <= min(owed, deposit.remainder):
            raise Refusal(f"{dollars(owed)} is overdue and {dollars(deposit.remainder)} is held.", field="amount")
        deposit.events.create(kind=DepositEvent.Kind.APPLIED, date=today, amount=amount, made_by=by)
        payments.enter(
            account,
            kind=Payment.Kind.DEPOSIT,
            reference=f"{deposit.reference} on {today}",
            date=today,
            amount=amount,
            entered_by=by,
        )


def give_back(deposit: Deposit, *, kind: DepositEvent.Kind, day: date, note: str = "", today: date, by: Actor) -> None:
    """Give back what is left of the deposit, with its interest. A repeat with the same day changes nothing.

    `kind` says how. RELEASED has the next bill credit it. REFUNDED records that it was paid back, and posts the cash.
    """
    require(by, RELEASE, "release deposits")
    refuse_if_ahead(day, today, field="released")
    with locked(deposit.account):
        if _event_on(deposit, kind, day):
            return
        _refresh_and_check_is_held(deposit, day)
        already_posted = len(cash_entries(deposit))
        deposit.events.create(kind=kind, date=day, amount=deposit.remainder, note=note, made_by=by)
        new_entries = cash_entries(deposit)[already_posted:]
        post(deposit.account_id, new_entries)


def note_return_attempt(deposit: Deposit, *, day: date, today: date, by: Actor) -> None:
    """Record the day on which we tried to return the deposit and could not. Interest stops then (Zayo 2.5.2(D))."""
    require(by, RELEASE, "release deposits")
    refuse_if_ahead(day, today, field="day")
    with locked(deposit.account):
        _refresh_and_check_is_held(deposit, day)
        if deposit.return_attempted not in (None, day):
            raise Refusal(f"Interest already stopped on {deposit.return_attempted}.", field="day")
        deposit.return_attempted = day
        save_as(deposit, by)


def cash_entries(deposit: Deposit) -> list[Entry]:
    """Return unsaved ledger entries for the deposit's receipt, and then for any refund and its interest.

    A release has none here, because it is posted by the bill that carries it.
    """
    if not deposit.received:
        return []

    def cash_in(amount: Decimal, *, day: date, book: Book, memo: str) -> Entry:
        return entry(
            account_id=deposit.account_id,
            effective=day,
            debit=Book.CASH,
            credit=book,
            amount=amount,
            memo=memo,
            source=f"deposit:{deposit.pk}",
        )

    entries = [cash_in(deposit.amount, day=deposit.received, book=deposit.book, memo=f"{deposit} received")]
    ending = deposit.ending
    if ending and ending.kind == DepositEvent.Kind.REFUNDED:
        interest = deposit.interest_to(ending.date)
        entries.append(cash_in(-ending.amount, day=ending.date, book=deposit.book, memo=f"{deposit} refunded"))
        entries.append(cash_in(-interest, day=ending.date, book=Book.INTEREST, memo=f"Interest on {deposit}"))
    return [cash_entry for cash_entry in entries if cash_entry.amount]


def _event_on(deposit: Deposit, kind: DepositEvent.Kind, day: date) -> DepositEvent | None:
    """Return the deposit's event of that kind and day. If there is one, the step being taken is a repeat."""
    return deposit.events.filter(kind=kind, date=day).first()


def _refresh_and_check_is_held(deposit: Deposit, day: date) -> None:
    """Read the deposit again, and refuse unless it is held on the day, with nothing applied on a later one."""
    deposit.refresh_from_db()
    if deposit.kind == Deposit.Kind.ADVANCE:
        raise Refusal("an advance is credited on the next bill", field="released")
    if not deposit.received:
        raise Refusal(f"{deposit} has not been received", field="released")
    ending = deposit.ending
    # A release that closing the account only implies allows a step dated up to its own day, until it is billed.
    if ending and (ending.pk or ending.date < day or not deposit.remainder or _is_billed(deposit, ending)):
        raise Refusal(f"{deposit} was {ending.kind} on {ending.date}", field="released")
    last_activity = max([deposit.received, *(event.date for event in deposit.applications)])
    if day < last_activity:
        raise Refusal(f"it cannot be before {last_activity}", field="released")


def _is_billed(deposit: Deposit, ending: DepositEvent) -> bool:
    return deposit.account.invoices.issued().filter(cut_off__gte=ending.date, lines__key=deposit.key).exists()
