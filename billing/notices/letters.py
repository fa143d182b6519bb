"""A notice, and the courtesy reminder that can go before it."""

from collections.abc import Iterator
from datetime import date

from billing.accounts.letters import letter
from billing.notices.causes import Arrears
from billing.notices.models import Notice
from billing.notices.notice_periods import earliest_action
from common.blocks import Block, Figure, Grid, Note, total_row
from common.money import dollars, total

OPENINGS = {
    "nonpayment": "The bills below are overdue and are not in dispute.",
    "violation": "You are in breach of the terms on which we furnish service.",
    "lack_of_use": "Your service has gone unused.",
    "fraud": "Our network has been used fraudulently on this account.",
    "government_order": "A law or an order of government keeps us from furnishing your service.",
    "insolvency": "We have learned of your insolvency.",
}
CURES = {
    "nonpayment": "Paying this amount, or disputing it as the tariff allows, ends this notice.",
    "violation": "Putting this right before then ends this notice.",
    "lack_of_use": "Using the service before then ends this notice.",
}


def first_day_of_action(notice: Notice, sent: date) -> date:
    return earliest_action(sent, notice.rule, notice.account.tariff.terms_on(sent).calendar.business_days)


def bills_grid(notice: Notice, day: date) -> Grid:
    arrears = Arrears(notice.account, day)
    owed, debts = notice.amounts if notice.sent else arrears.owed_under(notice), arrears.allocation.debts
    rows = [[debts[on].number, on, debts[on].due_date, dollars(amount)] for on, amount in owed.items() if on in debts]
    columns = ["Invoice", "Bill date", "Due", Figure("Overdue")]
    return Grid(
        "Overdue bills", columns, [*rows, total_row("Total", "", "", dollars(total(owed.values())))] if rows else []
    )


def notice_pdf(notice: Notice, day: date) -> bytes:
    """As it reads when sent on that day."""
    about = {"Sent by": "Certified U.S. Mail" if notice.rule.certified_mail else ""}
    return letter(notice.account, "Notice of discontinuance", _notice(notice, day), dated=day, about=about)


def reminder_pdf(notice: Notice, day: date) -> bytes:
    text = "Our books show the bills below as overdue. If you have paid them, thank you. This is not a formal notice."
    return letter(notice.account, "Payment reminder", [Note(text), bills_grid(notice, day)], dated=day)


def _notice(notice: Notice, day: date) -> Iterator[Block]:
    rule = notice.rule
    yield Note(f"{OPENINGS[notice.cause]} {notice.details}".strip())
    if notice.bills:
        yield bills_grid(notice, day)
    what = "refuse new orders or discontinue" if rule.may_refuse_orders else "suspend or discontinue"
    yield Note(
        f"Under section {rule.citation} of the {notice.account.tariff.name}, we may {what} your service on or after "
        f"{first_day_of_action(notice, day)}.",
        "warning",
    )
    consequence = "If service is discontinued, the rest of its term may fall due." if rule.rest_of_term_due else ""
    yield Note(f"{CURES.get(notice.cause, '') if rule.days else ''} {consequence}".strip())
