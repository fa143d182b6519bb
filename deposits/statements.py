"""A deposit's request letter and its statement."""

from collections.abc import Iterator
from datetime import date

from billing.accounts.letters import letter
from common.blocks import Block, Figure, Grid, Note, total_row
from common.money import ZERO, dollars, plain
from deposits.caps import rule_for
from deposits.models import Deposit


def activity(deposit: Deposit, today: date) -> Grid:
    """Return a table of a received deposit: what came in, what was applied, earned and given back, and what is held."""
    ending = deposit.ending
    interest = deposit.interest_to(today)
    rows: list[list[object]] = [[deposit.received, "Received", dollars(deposit.amount)]]
    for event in deposit.applications:
        rows.append([event.date, event.get_kind_display(), dollars(-event.amount)])

    is_released = deposit.status_on(today) == "released"
    if deposit.annual_rate:
        earned_until = ending.date if ending and is_released else today
        if deposit.return_attempted:
            earned_until = min(earned_until, deposit.return_attempted)
        description = f"Simple interest at {plain(deposit.annual_rate)}% a year, by days over 365"
        rows.append([earned_until, description, dollars(interest)])

    balance = deposit.remainder + interest
    if is_released and ending:
        rows.append([ending.date, ending.get_kind_display(), dollars(-balance)])
    elif is_released:  # An advance, which ends with no event.
        rows.append(["", "Credited on a bill", dollars(-balance)])
    last_row = total_row(today, "Held for you", dollars(ZERO if is_released else balance))
    return Grid(str(deposit), ["Date", "What", Figure("Amount")], [*rows, last_row])


def deposit_pdf(deposit: Deposit, today: date) -> bytes:
    """Return the deposit's statement if it has been received, and otherwise the letter that asks for it."""
    kind = deposit.get_kind_display()
    if deposit.received:
        return letter(deposit.account, f"{kind} statement", [activity(deposit, today)], dated=today)
    return letter(deposit.account, f"{kind} request", _request_body(deposit), dated=deposit.requested or today)


def _request_body(deposit: Deposit) -> Iterator[Block]:
    tariff = deposit.account.tariff
    kind = deposit.get_kind_display().lower()
    rule = rule_for(deposit.kind, tariff.terms_on(deposit.requested or date.max))
    authority = f"section {rule.citation} of the {tariff.name}" if rule else f"the {tariff.name}"
    yield Note(f"Under {authority}, we ask for {dollars(deposit.amount)} as {kind}. Please quote {deposit.reference}.")
    if deposit.allowance:
        yield Note(f"It includes {dollars(deposit.allowance)} for: {deposit.allowance_reason}")
    if deposit.kind == Deposit.Kind.ADVANCE:
        yield Note("It will be credited on your next bill.")
    else:
        earning = f" It earns simple interest at {plain(deposit.annual_rate)}% a year." if deposit.annual_rate else ""
        yield Note(f"We hold it as security, and your bills stay payable as usual.{earning}")
