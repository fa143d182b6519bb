"""Whether there is cause for a notice, worked out from the facts on a day.

The books can show two causes by themselves: nonpayment and lack of use. The others, such as fraud, rest on a person's
word. A notice is cured when its cause goes away.
"""

from collections import defaultdict
from datetime import date
from decimal import Decimal

from django.db.models import Sum

from billing.accounts.cycles import Cycle
from billing.accounts.models import Account
from billing.ledger.ageing import overdue
from billing.ledger.allocation import Part
from billing.ledger.receivables import standing_of
from billing.notices.models import NO_PROVISION, CollectionHold, Notice
from billing.rating.lines import Kind, Line
from billing.runs.bill_contents import compose
from billing.runs.next_bill import last_issued, next_cycle
from common.errors import Refusal
from common.money import ZERO, dollars, total
from tariffs.vocabulary import NoticeCause

HELD_CAUSES = (NoticeCause.NONPAYMENT, NoticeCause.INSOLVENCY)  # Those that a hold on collection stops.


class Arrears:
    """What an account has overdue on a day, and which notices cover it. Amounts are by bill date.

    An amount counts once it is more days past due than the tariff allows, and not while it is in dispute.
    """

    def __init__(self, account: Account, day: date) -> None:
        rule = account.tariff.terms_on(day).notices.get(NoticeCause.NONPAYMENT)
        self.day = day
        self.standing = standing_of(account)
        self.allocation = self.standing.allocation(day)
        self.overdue = overdue(self.allocation, day, by_days=rule.after_days) if rule else {}
        uncured = account.notices.filter(cause=NoticeCause.NONPAYMENT).exclude(status=Notice.Status.CURED)
        self.notices = list(uncured.order_by("pk"))

    def owed_under(self, notice: Notice) -> dict[date, Decimal]:
        """Return what is still overdue of the amounts that the notice asked for. It is empty if the notice is cured.

        Where a later notice covers more of the same bill, money cures the earlier notice first.
        """
        asked_later = self._asked_by([other for other in self.notices if other.pk > notice.pk])
        owed = {}
        for bill_date, asked in notice.amounts.items():
            left_to_this_notice = self.overdue.get(bill_date, ZERO) - asked_later[bill_date]
            amount = min(left_to_this_notice, asked)
            if amount > 0:
                owed[bill_date] = amount
        if self._has_paid(asked=total(notice.amounts.values()), owed=owed, since=notice.drafted):
            return {}
        return owed

    def without_notice(self) -> dict[date, Decimal]:
        """Return what is overdue and is not yet covered by any notice."""
        unpaid_notices = [notice for notice in self.notices if self.owed_under(notice)]
        covered = self._asked_by(unpaid_notices)
        owed = {}
        for bill_date, amount in self.overdue.items():
            if amount > covered[bill_date]:
                owed[bill_date] = amount - covered[bill_date]
        # A notice that this very day's payments would cure waits for tomorrow.
        if self._has_paid(asked=total(owed.values()), owed=owed, since=self.day):
            return {}
        return owed

    def _has_paid(self, *, asked: Decimal, owed: dict[date, Decimal], since: date) -> bool:
        """Return whether the customer has paid the sum asked since that day, and owes only late charges on its bills.

        Money goes to newer principal (a bill's own charges) before late charges, so those can stay open. But a customer
        who paid the sum asked has paid it.
        """
        owes_principal = any(self.allocation.open[bill_date][Part.PRINCIPAL] for bill_date in owed)
        paid = total(payment.amount for payment in self.standing.payments if since <= payment.date <= self.day)
        return not owes_principal and paid >= asked

    @staticmethod
    def _asked_by(notices: list[Notice]) -> dict[date, Decimal]:
        """Return what these notices ask for together. Any other bill reads as zero."""
        asked: dict[date, Decimal] = defaultdict(Decimal)
        for notice in notices:
            for bill_date, amount in notice.amounts.items():
                asked[bill_date] += amount
        return asked


def unused_since(account: Account, day: date) -> date | None:
    """Return the day of the account's last call, if that is longer ago than the tariff's limit. Otherwise return None.

    An account that never had a call counts from its opening.
    """
    rule = account.tariff.terms_on(day).notices.get(NoticeCause.LACK_OF_USE)
    if rule is None:
        return None
    # A day's totals are added up first, because withdrawn calls are taken back by negative totals.
    calls_by_day = account.daily_totals.filter(day__lte=day).values("day").annotate(count=Sum("calls"))
    last_day_with_calls = calls_by_day.filter(count__gt=0).order_by("-day").values_list("day", flat=True).first()
    since = last_day_with_calls or account.opened
    return since if (day - since).days > rule.after_days else None


def why_it_lapsed(notice: Notice, day: date) -> str:
    """Return why the notice's cause is gone on that day, or a blank while the cause stands.

    Only nonpayment and lack of use go by themselves. Other causes stand until a person says otherwise, or until the
    tariff's terms are corrected to leave them out.
    """
    if notice.rule is NO_PROVISION:
        return NO_PROVISION.reading
    if notice.cause == NoticeCause.NONPAYMENT and not Arrears(notice.account, day).owed_under(notice):
        return "The amount has been paid or disputed, or is not overdue."
    if notice.cause == NoticeCause.LACK_OF_USE and not unused_since(notice.account, day):
        return "The service has been used."
    return ""


def hold_on(account: Account, cause: str, day: date) -> CollectionHold | None:
    """Return the hold that stops a notice of this cause on that day, if there is one."""
    if cause not in HELD_CAUSES:
        return None
    return account.collection_holds.filter(start__lte=day, until__gte=day).first()


def objection(notice: Notice, day: date) -> str:
    """Return why the notice must not be sent or acted on that day, or a blank if nothing is against it."""
    hold = hold_on(notice.account, notice.cause, day)
    lapse = why_it_lapsed(notice, day)
    if lapse:
        return lapse
    if hold:
        return f"{hold}: {hold.reason}"
    return ""


def covered_by_credits(notice: Notice, day: date) -> str:
    """Return a warning if credits that are only waiting for the next bill would clear what is overdue, or a blank."""
    if notice.cause != NoticeCause.NONPAYMENT:
        return ""
    credits = _waiting_credits(notice.account, day)
    if credits is None:
        return ""
    owed = total(Arrears(notice.account, day).owed_under(notice).values())
    if 0 < owed <= credits:
        return f"Credits of {dollars(credits)} are waiting for the next bill, and cover the amount."
    return ""


def _waiting_credits(account: Account, day: date) -> Decimal | None:
    """Return what the account's next bill would credit, if it took in everything through that day.

    Return None if the bill is held, since nobody can say then.
    """
    previous = last_issued(account)
    cycle = next_cycle(account, previous)
    through_the_day = Cycle(start=cycle.start, end=max(cycle.end, day), bill_date=max(cycle.bill_date, day))
    try:
        lines = compose(account, through_the_day, previous).lines
    except Refusal:
        return None
    return -total(line.amount for line in lines if _is_credit_or_correction(line))


def _is_credit_or_correction(line: Line) -> bool:
    """Return whether the line is a credit, or corrects an earlier bill. What a dispute was granted does not count."""
    if line.subject == "grant":
        return False
    return line.kind == Kind.CREDITS or line.corrects is not None
