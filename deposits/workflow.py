"""A deposit's life: requested, received, applied, and released or refunded."""

from datetime import date
from decimal import Decimal

from billing.ledger import payments
from billing.ledger.ageing import overdue
from billing.ledger.books import Book
from billing.ledger.models import Entry, Payment
from billing.ledger.postings import entry, post
from billing.ledger.receivables import standing_of
from common.db.edits import save_as
from common.db.locks import locked
from common.errors import Invalid, Refusal, refuse_if_ahead, refuse_if_negative, refuse_unless_percent
from common.money import ZERO, dollars, total
from common.permissions import Actor, require
from deposits.caps import cap_for, room_for
from deposits.models import Deposit, DepositEvent

ENTER, RELEASE = "deposits.add_deposit", "deposits.release_deposit"


def enter(deposit: Deposit, *, today: date, by: Actor) -> Deposit:
    """Store a new deposit or advance: as received if it has that date, and otherwise as requested today."""
    require(by, ENTER, "enter deposits")
    if deposit.amount <= 0:
        raise Invalid("must be above zero", field="amount")
    refuse_if_negative(allowance=deposit.allowance)
    refuse_unless_percent(annual_rate=deposit.annual_rate)
    received, day = deposit.received, deposit.received or today
    refuse_if_ahead(day, today, field="received")
    with locked(deposit.account) as account:
        if Deposit.objects.filter(reference=deposit.reference).exists():
            raise Refusal(f"{deposit.reference} is already on file", field="reference")
        cap, terms = cap_for(account, deposit.kind, day), account.tariff.terms_on(day)
        if deposit.annual_rate and not (deposit.kind == "deposit" and terms.deposit and terms.deposit.earns_interest):
            raise Refusal(f"under {account.tariff} it earns no interest", field="annual_rate")
        if deposit.allowance:
            require(by, RELEASE, "raise the cap")
            if not (cap.allows_extra and deposit.allowance_reason):
                cause = "Say what it is for." if cap.allows_extra else f"{account.tariff} allows nothing above its cap."
                raise Refusal(cause, field="allowance")
        room = room_for(account, deposit.kind, day) + deposit.allowance
        if deposit.amount > room:
            cause = f"at most {dollars(max(room, ZERO))} can be taken: the cap is {dollars(cap.amount)} ({cap.working})"
            raise Refusal(cause, field="amount")
        deposit.requested, deposit.received = None if received else today, None
        save_as(deposit, by)
        if received:
            receive(deposit, day=received, today=today, by=by)
    return deposit


def receive(deposit: Deposit, *, day: date, today: date, by: Actor) -> None:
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
    require(by, ENTER, "cancel deposit requests")
    with locked(deposit.account):
        deposit.refresh_from_db()
        if deposit.received:
            raise Refusal(f"{deposit} has been received. Release or refund it.")
        deposit.is_cancelled = True
        deposit.save()


def apply_to_overdue(deposit: Deposit, *, amount: Decimal, today: date, by: Actor) -> None:
    """Pay overdue charges from the deposit, at once."""
    require(by, RELEASE, "apply deposits")
    with locked(deposit.account) as account:
        if _was_done(deposit, DepositEvent.Kind.APPLIED, today, amount):
            return
        owed = total(overdue(standing_of(account).allocation(today), today).values())
        if not 0 < amount <= min(owed, deposit.remainder):
            raise Refusal(f"{dollars(owed)} is overdue and {dollars(deposit.remainder)} is held.", field="amount")
        deposit.events.create(kind=DepositEvent.Kind.APPLIED, date=today, amount=amount, made_by=by)
        reference = f"{deposit.reference} on {today}"
        payments.enter(
            account, kind=Payment.Kind.DEPOSIT, reference=reference, date=today, amount=amount, entered_by=by
        )


def give_back(deposit: Deposit, *, kind: DepositEvent.Kind, day: date, note: str = "", today: date, by: Actor) -> None:
    """Release what is left to the next bill, or refund it, with its interest."""
    require(by, RELEASE, "release deposits")
    refuse_if_ahead(day, today, field="released")
    with locked(deposit.account):
        if _was_done(deposit, kind, day):
            return
        before = cash_entries(deposit)
        deposit.events.create(kind=kind, date=day, amount=deposit.remainder, note=note, made_by=by)
        post(deposit.account_id, cash_entries(deposit)[len(before) :])


def note_return_attempt(deposit: Deposit, *, day: date, today: date, by: Actor) -> None:
    """We tried to return it and could not. Interest stops (Zayo 2.5.2(D))."""
    require(by, RELEASE, "release deposits")
    refuse_if_ahead(day, today, field="day")
    with locked(deposit.account):
        _check_is_held(deposit, day)
        if deposit.return_attempted not in (None, day):
            raise Refusal(f"Interest already stopped on {deposit.return_attempted}.", field="day")
        deposit.return_attempted = day
        save_as(deposit, by)


def cash_entries(deposit: Deposit) -> list[Entry]:
    """The entries for its receipt and any refund. A release is posted by the bill that carries it."""
    if not deposit.received:
        return []
    moves = [(deposit.received, deposit.book, deposit.amount, f"{deposit} received")]
    if (ending := deposit.ending) and ending.kind == DepositEvent.Kind.REFUNDED:
        moves.append((ending.date, deposit.book, -ending.amount, f"{deposit} refunded"))
        moves.append((ending.date, Book.INTEREST, -deposit.interest_to(ending.date), f"Interest on {deposit}"))
    source, account_id = f"deposit:{deposit.pk}", deposit.account_id
    return [
        entry(
            account_id=account_id, effective=day, debit=Book.CASH, credit=book, amount=amount, memo=memo, source=source
        )
        for day, book, amount, memo in moves
        if amount
    ]


def _was_done(deposit: Deposit, kind: DepositEvent.Kind, day: date, amount: Decimal | None = None) -> bool:
    """Whether this is a repeat. If it is not, the deposit must still be held."""
    if earlier := deposit.events.filter(kind=kind, date=day).first():
        if amount not in (None, earlier.amount):
            raise Refusal(f"{dollars(earlier.amount)} of it was already applied today.", field="amount")
        return True
    _check_is_held(deposit, day)
    return False


def _check_is_held(deposit: Deposit, day: date) -> None:
    deposit.refresh_from_db()
    if deposit.kind == Deposit.Kind.ADVANCE:
        raise Refusal("an advance is credited on the next bill", field="released")
    if not deposit.received:
        raise Refusal(f"{deposit} has not been received", field="released")
    if (ending := deposit.ending) and (ending.pk or ending.date < day or not deposit.remainder):
        raise Refusal(f"{deposit} was {ending.kind} on {ending.date}", field="released")
    if day < (last := max([deposit.received, *(event.date for event in deposit.applications)])):
        raise Refusal(f"it cannot be before {last}", field="released")
