"""Whether there is cause for a notice, worked out from the facts on a day."""

from collections import defaultdict
from datetime import date
from decimal import Decimal

from django.db.models import Sum

from billing.accounts.cycles import Cycle
from billing.accounts.models import Account
from billing.ledger.ageing import overdue
from billing.ledger.allocation import Part
from billing.ledger.receivables import standing_of
from billing.notices.models import CollectionHold, Notice
from billing.rating.lines import Kind
from billing.runs.bill_contents import compose
from billing.runs.next_bill import last_issued, next_cycle
from common.errors import Refusal
from common.money import ZERO, dollars, total
from tariffs.vocabulary import NoticeCause

HELD_CAUSES = (NoticeCause.NONPAYMENT, NoticeCause.INSOLVENCY)


class Arrears:
    """What an account has overdue on a day, and which notices cover it."""

    def __init__(self, account: Account, day: date) -> None:
        rule = account.tariff.terms_on(day).notices.get(NoticeCause.NONPAYMENT)
        self.day, self.standing = day, standing_of(account)
        self.allocation = self.standing.allocation(day)
        self.overdue = overdue(self.allocation, day, by_days=rule.after_days) if rule else {}
        uncured = account.notices.filter(cause=NoticeCause.NONPAYMENT).exclude(status=Notice.Status.CURED)
        self.notices = list(uncured.order_by("pk"))

    def owed_under(self, notice: Notice) -> dict[date, Decimal]:
        """Where a later notice covers more of the same bill, money cures the earlier notice first."""
        later = self._covered([other for other in self.notices if other.pk > notice.pk])
        owed = {day: min(self.overdue.get(day, ZERO) - later[day], most) for day, most in notice.amounts.items()}
        owed = {day: amount for day, amount in owed.items() if amount > 0}
        return {} if self._has_paid(total(notice.amounts.values()), owed, since=notice.drafted) else owed

    def without_notice(self) -> dict[date, Decimal]:
        covered = self._covered([notice for notice in self.notices if self.owed_under(notice)])
        owed = {day: amount - covered[day] for day, amount in self.overdue.items() if amount > covered[day]}
        # A notice that this very day's payments would cure waits for tomorrow.
        return {} if self._has_paid(total(owed.values()), owed, since=self.day) else owed

    def _has_paid(self, asked: Decimal, owed: dict[date, Decimal], *, since: date) -> bool:
        """Money goes to newer principal before late charges, but a customer who paid the sum asked has paid it."""
        only_late_charges = not any(self.allocation.open[day][Part.PRINCIPAL] for day in owed)
        paid = total(each.amount for each in self.standing.payments if since <= each.date <= self.day)
        return only_late_charges and paid >= asked

    @staticmethod
    def _covered(notices: list[Notice]) -> dict[date, Decimal]:
        covered: dict[date, Decimal] = defaultdict(Decimal)
        for notice in notices:
            for day, amount in notice.amounts.items():
                covered[day] += amount
        return covered


def unused_since(account: Account, day: date) -> date | None:
    """The day of its last call, or its opening, if that is as long ago as the tariff's limit."""
    rule = account.tariff.terms_on(day).notices.get(NoticeCause.LACK_OF_USE)
    if rule is None:
        return None
    days = account.daily_totals.filter(day__lte=day).values("day").annotate(count=Sum("calls")).filter(count__gt=0)
    since = days.order_by("-day").values_list("day", flat=True).first() or account.opened
    return since if (day - since).days > rule.after_days else None


def why_it_lapsed(notice: Notice, day: date) -> str:
    """Blank while the cause stands. Other causes stand until a person says otherwise."""
    if notice.cause == NoticeCause.NONPAYMENT and not Arrears(notice.account, day).owed_under(notice):
        return "The amount has been paid or disputed, or is not overdue."
    if notice.cause == NoticeCause.LACK_OF_USE and not unused_since(notice.account, day):
        return "The service has been used."
    return ""


def hold_on(account: Account, cause: str, day: date) -> CollectionHold | None:
    holds = account.collection_holds.filter(start__lte=day, until__gte=day)
    return holds.first() if cause in HELD_CAUSES else None


def objection(notice: Notice, day: date) -> str:
    """Why the notice must not be sent or acted on that day."""
    hold = hold_on(notice.account, notice.cause, day)
    return why_it_lapsed(notice, day) or (f"{hold}: {hold.reason}" if hold else "")


def covered_by_credits(notice: Notice, day: date) -> str:
    """Says so if credits that are only waiting for the next bill would clear what is overdue."""
    if notice.cause != NoticeCause.NONPAYMENT:
        return ""
    account, previous = notice.account, last_issued(notice.account)
    cycle = next_cycle(account, previous)
    try:
        lines = compose(account, Cycle(cycle.start, max(cycle.end, day), max(cycle.bill_date, day)), previous).lines
    except Refusal:
        return ""  # The bill is held, so nobody can say.
    credits = -total(
        n.amount for n in lines if (n.kind == Kind.CREDITS or n.corrects) and not n.key.startswith("grant|")
    )
    is_covered = 0 < total(Arrears(account, day).owed_under(notice).values()) <= credits
    return f"Credits of {dollars(credits)} are waiting for the next bill, and cover the amount." if is_covered else ""
