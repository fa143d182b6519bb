"""Which edits lie behind each of a bill's credits, and who made them."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any

from django.db.models import Q
from django.utils.timezone import localdate

from meetpoint.billing.accounts.models import Account, Backdating, ContractRate, Factor, Outage, Service
from meetpoint.billing.ledger import extensions
from meetpoint.billing.ledger.models import Adjustment, Charge, DateChange, LateWaiver, Payment, PaymentDirection
from meetpoint.billing.rating.basis import Basis
from meetpoint.billing.rating.lines import Line, line_key
from meetpoint.billing.rating.outages import outage_key
from meetpoint.billing.runs.composing import Bill
from meetpoint.billing.runs.credits import Credit
from meetpoint.billing.runs.usage_charges import Rated
from meetpoint.billing.usage.models import Batch, Estimate
from meetpoint.common.edits import Edit, Version, changed_fields, edit_of
from meetpoint.common.money import dollars, plain
from meetpoint.tariffs.models import Rate, TermsRevision
from meetpoint.tariffs.vocabulary import Unit

# The fields that set what is due. An edit to any other, such as an address, causes no credit.
ACCOUNT_FIELDS = {"closed", "bill_day"}
SERVICE_FIELDS = {"monthly", "start", "end"}


class Causes:
    """Finds the edits behind one bill's credits. Each kind of edit is read once, and only if a credit needs it.

    A bill is the difference from the one before, so its causes are what was entered since that one was issued, and
    what was entered earlier for a day after its cut-off.
    """

    def __init__(self, bill: Bill) -> None:
        self.bill = bill
        self.account = bill.account
        self.last_bill = extensions.LastBill.of(bill.previous)

    def of(self, credit: Credit) -> list[Edit]:
        if credit.rated:
            found = list(self._of_usage(credit.rated))
        else:
            assert credit.line
            found = list(self._of_line(credit.line))
        return list(dict.fromkeys(found))

    def _of_line(self, line: Line) -> Iterator[Edit]:
        finders: dict[str, Callable[[Line], Iterable[Edit]]] = {
            "service": self._of_service,
            "minimum": self._of_service,
            "outage": self._of_outage,
            "charge": self._of_charge,
            "returned": self._of_charge,
            "adjustment": self._of_adjustment,
            "late": lambda _: self._late_charge_edits,
            "interest": lambda _: self._payment_edits,
        }
        if find := finders.get(line.subject):
            yield from find(line)
        for find_above in extensions.credit_causes:
            yield from find_above(self.account, line, self.last_bill)

    # Usage

    def _of_usage(self, rated: Rated) -> Iterator[Edit]:
        period = rated.period
        before = period.ratings.latest("pk").basis
        if before.factors != rated.basis.factors:
            yield from self._factor_edits(before, rated.basis)
        if set(before.prices) != set(rated.basis.prices):
            yield from self._rate_edits(before, rated.basis)
        if before.estimates != rated.basis.estimates:
            overlapping = {"first_day__lte": period.end, "last_day__gte": period.start}
            for version in self._versions(Estimate, account=self.account, **overlapping):
                yield edit_of(version, f"Estimate of {version.first_day} to {version.last_day}")
        if before.terms != rated.basis.terms:
            yield from self._terms_edits
        if self.account.closed and self.account.closed < period.end:
            yield from self._account_edits
        if period.needs_rating:
            yield from self._rerating_orders(rated)
        yield from self._call_changes(rated)
        for find_above in extensions.usage_credit_causes:
            yield from find_above(self.account, before, rated.basis)

    def _factor_edits(self, before: Basis, now: Basis) -> Iterator[Edit]:
        differing = {(each.kind, each.received) for each in set(before.factors) ^ set(now.factors)}
        versions = self._factor_versions
        reached = {version.id for version in versions if (version.kind, version.received) in differing}
        for version in versions:
            if version.id in reached or not reached:  # One factor can change when another takes effect.
                name = f"{version.get_kind_display()} of {plain(version.percent)}%"
                yield edit_of(version, f"{name} ({version.get_source_display().lower()} received {version.received})")

    def _rate_edits(self, before: Basis, now: Basis) -> Iterator[Edit]:
        differing = set(before.prices) ^ set(now.prices)
        versions = self._rate_versions
        reached = {(v.instance_type, v.id) for v in versions if v.instance.as_price(v.tariff.code) in differing}
        for version in versions:
            if (version.instance_type, version.id) in reached or not reached:
                yield _rate_edit(version)

    def _rerating_orders(self, rated: Rated) -> Iterator[Edit]:
        orders = Backdating.objects.filter(ordered_at__gt=self.last_bill.issued_at, since__lte=rated.period.end)
        reaching = orders.filter(Q(accounts=self.account) | Q(accounts=None))  # Older orders name no accounts.
        for order in reaching.select_related("ordered_by").order_by("pk"):
            yield Edit.by(order.ordered_by, localdate(order.ordered_at), f"Re-rating of {order}: {order.reason}")

    def _call_changes(self, rated: Rated) -> Iterator[Edit]:
        assert self.bill.previous
        totals = self.account.daily_totals.filter(
            day__range=(rated.period.start, rated.period.end),
            batch__gt=self.bill.previous.usage_through,
            batch__lte=self.bill.usage_through,
        )
        for batch in Batch.objects.filter(pk__in=totals.values("batch")).select_related("file", "made_by"):
            what = f"{batch}: {batch.note}" if batch.note else str(batch)
            yield Edit.by(batch.made_by, localdate(batch.made_at), what)

    # Other charges

    def _of_service(self, line: Line) -> Iterator[Edit]:
        yield from self._service_edits(line)
        yield from self._account_edits
        yield from self._terms_edits

    def _of_outage(self, line: Line) -> Iterator[Edit]:
        """An outage is credited when it is over, so it may have been entered before the last bill."""
        for version in self._outage_versions:
            is_new = version.history_date > self.last_bill.issued_at
            is_this_one = line.key == outage_key(version.service.code, version.start)
            if is_this_one or (is_new and line.is_true_up and _is_about(line, version.service.code)):
                yield edit_of(version, f"Outage of {version.instance}")
        yield from self._service_edits(line)
        yield from self._terms_edits

    def _service_edits(self, line: Line) -> Iterator[Edit]:
        for version in self._service_versions:
            if _is_about(line, version.code):
                yield edit_of(version, f"Service {version.code}")

    def _of_charge(self, line: Line) -> Iterator[Edit]:
        for version in self._versions(Charge, account=self.account):
            if line.key == version.instance.key:
                yield edit_of(version, f"Charge {version.reference}")
        for version in self._rate_versions:
            if version.unit == Unit.EACH and version.element == line.element:
                yield _rate_edit(version)

    def _of_adjustment(self, line: Line) -> Iterator[Edit]:
        adjustment = Adjustment.objects.select_related("requested_by", "decided_by").get(pk=line.key_parts[1])
        yield Edit.by(adjustment.requested_by, None, "Proposed the adjustment")
        yield Edit.by(adjustment.decided_by, adjustment.decided, "Approved it")

    # Each kind of edit, read once

    @cached_property
    def _late_charge_edits(self) -> list[Edit]:
        concessions = {"invoice__account": self.account, "made_at__gt": self.last_bill.issued_at}
        edits = list(self._payment_edits)
        for model in (LateWaiver, DateChange):
            for each in model.objects.filter(**concessions).select_related("invoice", "made_by"):
                edits.append(Edit.by(each.made_by, localdate(each.made_at), f"{each}: {each.reason}"))
        return edits + self._terms_edits

    @cached_property
    def _payment_edits(self) -> list[Edit]:
        """Money that was entered or moved since the last bill, but is dated on or before that bill's cut-off."""
        earlier = self.account.payments.filter(date__lte=self.last_bill.cut_off)
        edits = []
        for payment in earlier.filter(entered_at__gt=self.last_bill.issued_at).select_related("entered_by"):
            edits.append(Edit.by(payment.entered_by, localdate(payment.entered_at), f"Entered {_payment(payment)}"))
        moves = PaymentDirection.objects.filter(
            payment__in=earlier.filter(entered_at__lte=self.last_bill.issued_at), made_at__gt=self.last_bill.issued_at
        )
        for move in moves.select_related("payment", "made_by"):
            what = f"Reallocated {_payment(move.payment)}: {move.reason}"
            edits.append(Edit.by(move.made_by, localdate(move.made_at), what))
        return edits

    @cached_property
    def _account_edits(self) -> list[Edit]:
        versions = self._versions(Account, id=self.account.pk)
        return [edit_of(each, f"Account {self.account}") for each in versions if changed_fields(each) & ACCOUNT_FIELDS]

    @cached_property
    def _terms_edits(self) -> list[Edit]:
        versions = self._versions(TermsRevision, tariff=self.account.tariff_id) if self.bill.previous else []
        what = f"Loaded new terms for {self.account.tariff}"
        return [Edit.by(each.history_user, localdate(each.history_date), what) for each in versions]

    @cached_property
    def _service_versions(self) -> list[Version]:
        return [each for each in self._versions(Service, account=self.account) if changed_fields(each) & SERVICE_FIELDS]

    @cached_property
    def _outage_versions(self) -> list[Version]:
        versions = Outage.history.filter(service__account=self.account).select_related("service", "history_user")
        return list(versions.order_by("history_date"))

    @cached_property
    def _factor_versions(self) -> list[Version]:
        """With those of a factor that has since been moved to another account."""
        ever_ours = Factor.history.filter(Q(account=self.account) | Q(tariff=self.account.tariff_id))
        return self._versions(Factor, id__in=ever_ours.values("id"))

    @cached_property
    def _rate_versions(self) -> list[Version]:
        tariffs = {self.account.tariff_id, *(rated.period.interstate_tariff_id for rated in self.bill.rated)}
        filed = Rate.history.filter(tariff__in=tariffs)
        agreed = ContractRate.history.filter(account=self.account)
        return self._versions(Rate, id__in=filed.values("id")) + self._versions(
            ContractRate, id__in=agreed.values("id")
        )

    def _versions(self, model: Any, **which: object) -> list[Version]:
        """Return the versions of these records that were saved since the last bill, oldest first."""
        versions = model.history.filter(history_date__gt=self.last_bill.issued_at, **which)
        return list(versions.select_related("history_user").order_by("history_date"))


def _is_about(line: Line, service: str) -> bool:
    """Whether the line's key names this service. A code may itself hold the mark that parts a key."""
    return line_key(line.subject, service) in (line.key, line.key.rpartition("|")[0])


def _rate_edit(version: Version) -> Edit:
    return edit_of(version, f"Rate {version.instance}")


def _payment(payment: Payment) -> str:
    return f"{payment} of {dollars(payment.amount)}, dated {payment.date}"
