"""What is owed for a service that a closing or a transfer has ended, which a manager charges or waives.

The list of such services is worked out from the facts, since a closing day can come by any door and can be corrected.
Nothing is billed for one until a manager has decided.
"""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.db.models import Q

from billing.accounts.cycles import cycle_from
from billing.accounts.models import Account, Service
from billing.orders import cancellations
from billing.orders.cancellations import Part
from billing.orders.models import Cancellation, Transfer
from billing.rating.usage_lines import MissingRates
from billing.runs.back_billing import is_too_old
from billing.runs.circuits import monthly_charge
from common.calendars import DAY
from common.db.edits import save_as
from common.db.locks import locked
from common.errors import Refusal, refuse_if_ahead, refuse_if_negative, refuse_unless_percent
from common.money import ZERO, dollars, round_half_up, total
from common.permissions import Actor, require

DECIDE = "orders.decide_cancellation"


@dataclass(frozen=True, kw_only=True)
class Ending:
    """A service that stops sooner than it would have."""

    service: Service
    cause: Cancellation.Cause
    last_day: date
    would_end: date  # Its last day otherwise. The days after that have their own liability, if any.

    def is_decided_by(self, cancellation: Cancellation) -> bool:
        return cancellation.cause == self.cause and cancellation.last_day == self.last_day

    def parts(
        self, *, received: date, prime: Decimal | None, one_time: Decimal = ZERO, third_party: Decimal = ZERO
    ) -> list[Part]:
        """Return the charge for any notice that was not given, and then the liability for the days after that."""
        paid_through = self._end_of_notice(received)
        liability = cancellations.liability(
            self.service,
            received=received,
            last_day=paid_through,
            through=self.would_end,
            prime=prime,
            one_time=one_time,
            third_party=third_party,
        )
        if paid_through == self.last_day:
            return liability
        return [self._short_notice(paid_through), *liability]

    def at_most(self, today: date) -> Decimal:
        """Return the amount with no discount, if notice came only on the last day, or today if that is sooner.

        A circuit that lacks a rate gives nothing for now. Its account's bill is held, and says why.
        """
        try:
            return total(part.amount for part in self.parts(received=min(today, self.last_day), prime=ZERO))
        except MissingRates:
            return ZERO

    def is_too_old(self, today: date) -> bool:
        """Return whether the bill that should have carried its charge is past the back-billing limit."""
        account = self.service.account
        if not is_too_old(account.tariff, self.last_day, bill_date=today):  # This much needs no query.
            return False
        return is_too_old(account.tariff, cycle_from(account, self.last_day).bill_date, bill_date=today)

    def _end_of_notice(self, received: date) -> date:
        """Return the day to which the service would have run on proper notice. A transfer needs none."""
        rule = self.service.account.tariff.terms_on(received).cancellation
        if rule is None or not rule.notice_days or self.cause == Cancellation.Cause.TRANSFER:
            return self.last_day
        return max(self.last_day, min(received + DAY * rule.notice_days, self.would_end))

    def _short_notice(self, end_of_notice: date) -> Part:
        monthly = monthly_charge(self.service, self.last_day)
        days = (end_of_notice - self.last_day).days
        days_in_month = self.service.account.tariff.terms_on(self.last_day).recurring.days_in_month
        amount = round_half_up(Fraction(monthly) * days / days_in_month)
        description = f"Notice to {end_of_notice}: {days} of {days_in_month} days at {dollars(monthly)}"
        return Part(description, amount, through=end_of_notice)


def ending_of(service: Service) -> Ending | None:
    """Return how a closing or a transfer has cut the service short, or None if neither has."""
    closed = service.account.closed
    own_end = service.end or date.max
    if closed and service.start <= closed < own_end:
        return Ending(service=service, cause=Cancellation.Cause.CLOSING, last_day=closed, would_end=own_end)
    for transfer in service.transfers.all():
        leaves_the_term = transfer.rule is not None and not transfer.rule.carries_term
        if transfer.status == Transfer.Status.COMPLETED and leaves_the_term:
            would_end = transfer.end_before or date.max
            return Ending(service=service, cause=Cancellation.Cause.TRANSFER, last_day=own_end, would_end=would_end)
    return None


def waiting(today: date) -> list[Ending]:
    """Return the endings that may cost something and that no manager has decided, unless they are too old to bill."""
    ended = Q(account__closed__isnull=False) | Q(transfers__status=Transfer.Status.COMPLETED)
    services = Service.objects.filter(ended).distinct().select_related("account")
    endings = []
    related = ("account__tariff__revisions", "cancellations", "transfers", "outages", "changes")
    for service in services.prefetch_related(*related):
        ending = ending_of(service)
        if ending is None:
            continue
        is_decided = any(each.is_in_force and ending.is_decided_by(each) for each in service.cancellations.all())
        if not is_decided and not ending.is_too_old(today) and ending.at_most(today):
            endings.append(ending)
    return endings


def quote(
    service: Service,
    *,
    received: date,
    prime: Decimal | None = None,
    one_time: Decimal = ZERO,
    third_party: Decimal = ZERO,
    today: date,
    by: Actor,
) -> Cancellation:
    """Store and return what the service's early end costs, if the customer told us of it on `received`.

    The figures are those of `cancellations.quote`.
    """
    require(by, cancellations.WORK, "quote cancellations")
    refuse_if_ahead(received, today, field="received")
    refuse_if_negative(one_time=one_time, third_party=third_party)
    refuse_unless_percent(prime=prime)
    ending = ending_of(Service.objects.get(pk=service.pk))
    if ending is None:
        raise Refusal(f"Neither a closing nor a transfer has cut {service} short.", field="service")
    parts = ending.parts(received=received, prime=prime, one_time=one_time, third_party=third_party)
    return cancellations.store_quote(service, parts, cause=ending.cause, received=received, last_day=ending.last_day)


def charge(cancellation: Cancellation, *, today: date, by: Actor) -> None:
    """Charge the quote. It replaces any earlier decision on the service, and charging it again changes nothing."""
    _decide(cancellation, waiver="", today=today, by=by)


def waive(cancellation: Cancellation, *, reason: str, today: date, by: Actor) -> None:
    """Charge nothing for the service's early end. If it has been charged, that is taken back."""
    if not reason:
        raise Refusal("Say why.", field="reason")
    _decide(cancellation, waiver=reason, today=today, by=by)


def _decide(cancellation: Cancellation, *, waiver: str, today: date, by: Actor) -> None:
    require(by, DECIDE, "charge or waive a liability")
    with locked(cancellation.service.account) as account:
        take_back_outdated(account, today)
        cancellation.refresh_from_db()
        service = Service.objects.get(pk=cancellation.service_id)
        if cancellation.taken_back or not _still_applies(cancellation, service):
            raise Refusal(f"This is not how {service} ends now. Work it out again.")
        if cancellation.accepted and cancellation.waiver == waiver:
            return
        for other in service.cancellations.filter(cause=cancellation.cause).exclude(pk=cancellation.pk):
            if other.is_in_force:
                _take_back(other, today=today, by=by)
        if not waiver and cancellation.charge is None:
            cancellation.charge = cancellations.raise_liability(cancellation)
        _set_charge(cancellation, is_cancelled=bool(waiver), by=by)
        cancellation.waiver = waiver
        cancellation.accepted = today
        cancellation.decided_by = by
        cancellation.save()


def take_back_outdated(account: Account, today: date) -> None:
    """Take back each decision whose service no longer ends as it says. The caller holds the account's lock."""
    in_force = Cancellation.objects.filter(service__account=account, accepted__isnull=False, taken_back=None)
    for cancellation in in_force.exclude(cause=Cancellation.Cause.NOTICE).select_related("service__account"):
        if not _still_applies(cancellation, cancellation.service):
            _take_back(cancellation, today=today, by=None)


def _still_applies(cancellation: Cancellation, service: Service) -> bool:
    ending = ending_of(service)
    return ending is not None and ending.is_decided_by(cancellation)


def _take_back(cancellation: Cancellation, *, today: date, by: Actor) -> None:
    _set_charge(cancellation, is_cancelled=True, by=by)
    cancellation.taken_back = today
    cancellation.save()


def _set_charge(cancellation: Cancellation, *, is_cancelled: bool, by: Actor) -> None:
    if cancellation.charge and cancellation.charge.is_cancelled != is_cancelled:
        cancellation.charge.is_cancelled = is_cancelled
        save_as(cancellation.charge, by)
