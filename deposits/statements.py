"""A deposit's request letter and its statement."""

from collections.abc import Iterator
from datetime import date

from billing.accounts.letters import letter
from common.blocks import Block, Figure, Grid, Note, total_row
from common.money import ZERO, dollars, plain
from deposits.models import Deposit


def activity(deposit: Deposit, today: date) -> Grid:
    ending, interest = deposit.ending, deposit.interest_to(today)
    rows: list[list[object]] = [[deposit.received, "Received", dollars(deposit.amount)]]
    rows += [[event.date, event.get_kind_display(), dollars(-event.amount)] for event in deposit.applications]
    is_over = deposit.status_on(today) == "released"
    until = ending.date if ending and is_over else today
    if deposit.annual_rate:
        what = f"Simple interest at {plain(deposit.annual_rate)}% a year, by days over 365"
        rows.append([min(until, deposit.return_attempted or until), what, dollars(interest)])
    if is_over:
        how = ending.get_kind_display() if ending else "Credited on a bill"
        rows.append([ending.date if ending else "", how, dollars(-deposit.remainder - interest)])
    held = ZERO if is_over else deposit.remainder + interest
    return Grid(
        str(deposit), ["Date", "What", Figure("Amount")], [*rows, total_row(today, "Held for you", dollars(held))]
    )


def deposit_pdf(deposit: Deposit, today: date) -> bytes:
    name = deposit.get_kind_display()
    if deposit.received:
        return letter(deposit.account, f"{name} statement", [activity(deposit, today)], dated=today)
    return letter(deposit.account, f"{name} request", _request(deposit), dated=deposit.requested or today)


def _request(deposit: Deposit) -> Iterator[Block]:
    tariff, name = deposit.account.tariff, deposit.get_kind_display().lower()
    terms = tariff.terms_on(deposit.requested or date.max)
    rule = terms.deposit if deposit.kind == Deposit.Kind.DEPOSIT else terms.advance
    where = f"section {rule.citation} of the {tariff.name}" if rule else f"the {tariff.name}"
    yield Note(f"Under {where}, we ask for {dollars(deposit.amount)} as {name}. Please quote {deposit.reference}.")
    if deposit.allowance:
        yield Note(f"It includes {dollars(deposit.allowance)} for: {deposit.allowance_reason}")
    if deposit.kind == Deposit.Kind.ADVANCE:
        yield Note("It will be credited on your next bill.")
    else:
        earning = f" It earns simple interest at {plain(deposit.annual_rate)}% a year." if deposit.annual_rate else ""
        yield Note(f"We hold it as security, and your bills stay payable as usual.{earning}")
