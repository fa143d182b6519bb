"""The letters, as PDFs: a notice, and the courtesy reminder that can go before it."""

from collections.abc import Iterator
from datetime import date

from billing.accounts.letters import letter
from billing.notices.causes import Arrears
from billing.notices.models import Notice
from billing.notices.notice_periods import earliest_action
from common.blocks import Block, Figure, Grid, Note, Row, total_row
from common.money import dollars, total

# A notice's first sentence, by cause.
OPENINGS = {
    "nonpayment": "The bills below are overdue and are not in dispute.",
    "violation": "You are in breach of the terms on which we furnish service.",
    "lack_of_use": "Your service has gone unused.",
    "fraud": "Our network has been used fraudulently on this account.",
    "government_order": "A law or an order of government keeps us from furnishing your service.",
    "insolvency": "We have learned of your insolvency.",
    "interference": "Your equipment or your signals are harming our network, or putting people at risk.",
    "casualty": "The plant that serves you has been lost or condemned.",
}
# How the customer can end a notice, for the causes that it can put right.
CURES = {
    "nonpayment": "Paying this amount, or disputing it as the tariff allows, ends this notice.",
    "violation": "Putting this right before then ends this notice.",
    "interference": "Telling us before then that you have put this right ends this notice.",
    "lack_of_use": "Using the service before then ends this notice.",
}


def first_day_of_action(notice: Notice, sent: date) -> date:
    """Return the first day on which the notice can be acted on, if it is sent on that day."""
    rule = notice.rule
    calendar = notice.account.tariff.terms_on(sent).calendar.business_days
    return earliest_action(sent, rule, calendar)


def bills_grid(notice: Notice, day: date) -> Grid:
    """Return a table of the notice's bills: as it was sent or, if it has not been, as they stand on that day."""
    arrears = Arrears(notice.account, day)
    owed = notice.amounts if notice.sent else arrears.owed_under(notice)
    rows: list[Row | list[object]] = []
    for bill_date, amount in owed.items():
        bill = arrears.allocation.debts.get(bill_date)
        if bill is not None:
            rows.append([bill.number, bill_date, bill.due_date, dollars(amount)])
    if rows:
        rows.append(total_row("Total", "", "", dollars(total(owed.values()))))
    return Grid("Overdue bills", ["Invoice", "Bill date", "Due", Figure("Overdue")], rows)


def notice_pdf(notice: Notice, day: date) -> bytes:
    """Return the notice's letter as it reads when sent on that day."""
    about = {"Sent by": "Certified U.S. Mail" if notice.rule.certified_mail else ""}
    return letter(notice.account, "Notice of discontinuance", _notice_body(notice, day), dated=day, about=about)


def reminder_pdf(notice: Notice, day: date) -> bytes:
    """Return a letter that lists the notice's overdue bills, but is no notice itself."""
    text = "Our books show the bills below as overdue. If you have paid them, thank you. This is not a formal notice."
    return letter(notice.account, "Payment reminder", [Note(text), bills_grid(notice, day)], dated=day)


def _notice_body(notice: Notice, day: date) -> Iterator[Block]:
    """Yield the cause, any overdue bills, what we may do and from when, and how the customer can prevent it."""
    rule = notice.rule
    yield Note(f"{OPENINGS[notice.cause]} {notice.details}".strip())
    if notice.bills:
        yield bills_grid(notice, day)
    actions = "refuse new orders or discontinue" if rule.may_refuse_orders else "suspend or discontinue"
    if rule.suspends_only:
        actions = "suspend"
    when = f"on or after {first_day_of_action(notice, day)}"
    if rule.counts_from_receipt:
        when = f"{rule.days} days after you receive this notice"
    yield Note(
        f"Under section {rule.citation} of the {notice.account.tariff.name}, we may {actions} your service {when}.",
        tone="warning",
    )
    closing_sentences = []
    if rule.days and notice.cause in CURES:  # With no notice period, there is no time for a cure.
        closing_sentences.append(CURES[notice.cause])
    if rule.rest_of_term_due:
        closing_sentences.append("If service is discontinued, the rest of its term may fall due.")
    yield Note(" ".join(closing_sentences))
