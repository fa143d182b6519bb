"""Which edits lie behind each of a bill's credits, and who made them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import cached_property
from typing import Any

from django.db.models import Q
from django.utils.timezone import localdate

from billing.accounts.models import (
    Account,
    Backdating,
    BilledPeriod,
    ContractRate,
    Factor,
    Outage,
    Service,
    ServiceElement,
    TrunkGroup,
)
from billing.ledger import extensions
from billing.ledger.models import Adjustment, Charge, DateChange, LateWaiver, Payment, PaymentDirection
from billing.rating.basis import Basis
from billing.rating.circuit_lines import CIRCUIT_SUBJECTS, service_of
from billing.rating.flat_charge_shares import PRICED_APART
from billing.rating.lines import Line, line_key
from billing.rating.outages import outage_key
from billing.runs.bill_contents import Bill
from billing.runs.credits import Credit, UsageCredit
from billing.usage.models import Batch, Estimate
from common.db.edits import Edit, Version, changed_fields, edit_of, kind_of_record
from common.money import dollars, plain
from tariffs.models import Rate, TermsRevision
from tariffs.rates import Price
from tariffs.vocabulary import MONTHLY_UNITS, FactorKind, Unit

BY_ITSELF = "Meetpoint"


class Causes:
    """Finds the edits behind one bill's credits. Each kind of edit is read once, and only if a credit needs it.

    A bill is the difference from the one before, so its causes are what was entered since that one was issued, and
    what was entered earlier for a day after its cut-off.
    """

    def __init__(self, bill: Bill, credits: Sequence[Credit]) -> None:
        self.bill = bill
        self.credits = credits
        self.account = bill.account
        self.last_bill = extensions.LastBill.of(bill.previous)
        self._found: dict[int, list[Edit]] = {}

    def of(self, credit: Credit) -> list[Edit]:
        if id(credit) not in self._found:
            edits = self._of_usage(credit) if isinstance(credit, UsageCredit) else self._of_line(credit.line)
            self._found[id(credit)] = list(dict.fromkeys(edits))
        return self._found[id(credit)]

    def _of_line(self, line: Line) -> Iterator[Edit]:
        finders: dict[str, Callable[[Line], Iterable[Edit]]] = {
            "service": self._of_service,
            "price": self._of_service,
            "minimum": self._of_service,
            **dict.fromkeys(CIRCUIT_SUBJECTS, self._of_circuit),
            "outage": self._of_outage,
            "charge": self._of_charge,
            "returned": self._of_charge,
            "adjustment": self._of_adjustment,
            "late": self._of_late_charge,
            "interest": self._of_interest,
        }
        if find := finders.get(line.subject):
            yield from find(line)
        for find_above in extensions.credit_causes:
            yield from find_above(self.account, line, self.last_bill)

    # Usage

    def _of_usage(self, credit: UsageCredit) -> Iterator[Edit]:
        period, before, now = credit.rated.period, credit.before, credit.rated.basis
        edits = [*self._factor_edits(before, now), *self._rate_edits(credit)]
        if before.estimates != now.estimates:
            overlapping = {"first_day__lte": period.end, "last_day__gte": period.start}
            for version in self._versions(Estimate, account=self.account, is_cancelled=True, **overlapping):
                edits.append(edit_of(version, f"Estimate of {version.first_day} to {version.last_day}"))
        if before.terms != now.terms:
            edits += self._terms_edits
        if self.account.closed and self.account.closed < period.end:
            closings = (each for each in self._account_versions if _ends_by(each, "closed", period.end))
            edits += (edit_of(version, f"Account {self.account}") for version in closings)
        if period.needs_rating:
            edits += self._rerating_orders(reaching=period.end)
            edits += self._trunk_group_edits(before, now)
        for find_above in extensions.usage_credit_causes:
            edits += find_above(self.account, before, now)
        yield from edits
        # New calls lower a bill only by ending an estimate or by moving a measured factor.
        yield from self._call_changes(period, with_new_calls=not edits)

    def _factor_edits(self, before: Basis, now: Basis) -> Iterator[Edit]:
        differing = {each for each in set(before.factors) ^ set(now.factors) if each.kind != FactorKind.PIU_FACILITY}
        for kind in sorted({factor.kind for factor in differing}):
            days = {factor.received for factor in differing if factor.kind == kind}
            versions = [version for version in self._factor_versions if version.kind == kind]
            # With none of their own, the cause is another of the kind: a first report, or an audit's finding.
            reached = {v.id for v in versions if v.received in days} or {v.id for v in versions}
            yield from (_factor_edit(version) for version in self._factor_versions if version.id in reached)

    def _rate_edits(self, credit: UsageCredit) -> Iterator[Edit]:
        """Yield the edits to those rates that priced one of the period's lines, before or now."""
        used = {(line.element, line.rate) for line in credit.rated.lines}
        differing = set(credit.before.prices) ^ set(credit.rated.basis.prices)
        prices = {replace(p, tariff="") for p in differing if p.is_mirror or (p.element, p.rate) in used}
        if not prices:
            return
        versions = self._rate_versions
        reached = {(v.instance_type, v.id) for v in versions if _either_price(v) & prices}
        yield from (_rate_edit(version) for version in versions if (version.instance_type, version.id) in reached)

    def _rerating_orders(self, *, reaching: date) -> Iterator[Edit]:
        orders = Backdating.objects.filter(ordered_at__gt=self.last_bill.issued_at, since__lte=reaching)
        ours = orders.filter(Q(accounts=self.account) | Q(accounts=None))  # Older orders name no accounts.
        for order in ours.select_related("ordered_by").order_by("pk"):
            yield Edit.by(order.ordered_by, localdate(order.ordered_at), f"Re-rating of {order}: {order.reason}")

    def _trunk_group_edits(self, before: Basis, now: Basis) -> Iterator[Edit]:
        """Yield the dated changes to the trunk groups whose routes differ."""
        codes = {code for code, _ in before.routes.items() ^ now.routes.items()}
        for version in self._trunk_group_versions:
            if version.code in codes:
                yield edit_of(version, f"Trunk group {version.code}")

    def _call_changes(self, period: BilledPeriod, *, with_new_calls: bool) -> Iterator[Edit]:
        assert self.bill.previous
        totals = self.account.daily_totals.filter(
            day__range=(period.start, period.end),
            batch__gt=self.bill.previous.usage_through,
            batch__lte=self.bill.usage_through,
        )
        if not with_new_calls:
            totals = totals.filter(calls__lt=0)
        for batch in Batch.objects.filter(pk__in=totals.values("batch")).select_related("file", "made_by"):
            day = localdate(batch.made_at)
            if batch.cause == Batch.Cause.RETRY:  # Whoever next runs the bills sets it off, and is not its cause.
                yield Edit(day, BY_ITSELF, f"Placed the calls of {batch.file} again, after a change of set-up")
            else:
                yield Edit.by(batch.made_by, day, f"{batch}: {batch.note}" if batch.note else str(batch))

    # Other charges

    def _of_service(self, line: Line) -> Iterator[Edit]:
        for version in self._service_versions:
            if _is_about(line, version.code) and _lowers_rent(version, line):
                yield edit_of(version, f"Service {version.code}")
        for version in self._account_versions:
            moves_bill_day = version.history_change_reason or "bill_day" in changed_fields(version)
            if moves_bill_day or _ends_by(version, "closed", line.last_day or date.max):
                yield edit_of(version, f"Account {self.account}")
        yield from self._terms_edits

    def _of_circuit(self, line: Line) -> Iterator[Edit]:
        code = service_of(line)
        yield from self._of_service(replace(line, key=line_key("minimum", code)))
        for version in self._versions(ServiceElement, service__code=code, element=line.element):
            yield edit_of(version, f"Element {version.element} of service {code}")
        for version in self._rate_versions:
            if version.unit in MONTHLY_UNITS and version.element == line.element:
                yield _rate_edit(version)
        if line.is_true_up:
            yield from self._piu_edits
            yield from self._rerating_orders(reaching=line.last_day or date.max)

    @cached_property
    def _piu_edits(self) -> list[Edit]:
        """The edits to factors that can divide a flat charge, unless they were received too late to reach a bill."""
        last_bill_date = self.bill.previous.bill_date if self.bill.previous else date.min
        pius = [each for each in self._factor_versions if each.kind in (FactorKind.PIU, FactorKind.PIU_FACILITY)]
        return [_factor_edit(each) for each in pius if each.history_type != "+" or each.received <= last_bill_date]

    def _of_outage(self, line: Line) -> Iterator[Edit]:
        """An outage is credited when it is over, so it may have been entered before the last bill."""
        for version in self._outage_versions:
            is_new = version.history_date > self.last_bill.issued_at
            is_this_one = line.key == outage_key(version.service.code, version.start)
            if is_this_one or (is_new and line.is_true_up and _is_about(line, version.service.code)):
                yield edit_of(version, f"Outage of {version.instance}")
        for version in self._service_versions:
            if _is_about(line, version.code) and version.history_type == "~" and _changes_price(version):
                yield edit_of(version, f"Service {version.code}")
        yield from self._terms_edits

    def _of_charge(self, line: Line) -> Iterator[Edit]:
        for version in self._versions(Charge, account=self.account):
            if line.key == version.instance.key:
                yield edit_of(version, f"Charge {version.reference}")
        for version in self._rate_versions:
            if version.unit == Unit.EACH and version.element == line.element:
                yield _rate_edit(version)
        if PRICED_APART in line.working:
            yield from self._piu_edits

    def _of_adjustment(self, line: Line) -> Iterator[Edit]:
        adjustment = Adjustment.objects.select_related("requested_by", "decided_by").get(pk=line.key_parts[1])
        yield Edit.by(adjustment.requested_by, None, "Proposed the adjustment")
        yield Edit.by(adjustment.decided_by, adjustment.decided, "Approved it")

    # Late charges and interest

    def _of_late_charge(self, line: Line) -> Iterator[Edit]:
        """Yield whatever lowered the late bill's unpaid amount at the mark, or did away with the mark."""
        bill_date, mark = map(date.fromisoformat, line.key_parts[1:])
        yield from self._money_dated_by(mark)
        for each in self._concessions:
            if each.invoice.bill_date == bill_date and getattr(each, "mark", mark) == mark:
                yield Edit.by(each.made_by, localdate(each.made_at), f"{each}: {each.reason}")
        for credit in self.credits:  # Lowering an earlier bill frees money for this one.
            if credit.corrects and credit.corrects <= bill_date:
                yield from self.of(credit)
        yield from self._terms_edits

    def _of_interest(self, line: Line) -> Iterator[Edit]:
        overpaid_bill, credited_on = map(date.fromisoformat, line.key_parts[1:])
        corrections = [credit for credit in self.credits if credit.corrects == overpaid_bill]
        for credit in corrections:
            yield from self.of(credit)
        if not corrections:
            yield from self._money_dated_by(credited_on)

    def _money_dated_by(self, day: date) -> Iterator[Edit]:
        return (edit for dated, edit in self._payment_edits if dated <= day)

    # Each kind of edit, read once

    @cached_property
    def _concessions(self) -> list[LateWaiver | DateChange]:
        new = {"invoice__account": self.account, "made_at__gt": self.last_bill.issued_at}
        waivers = LateWaiver.objects.filter(**new).select_related("invoice", "made_by")
        return [*waivers, *DateChange.objects.filter(**new).select_related("invoice", "made_by")]

    @cached_property
    def _payment_edits(self) -> list[tuple[date, Edit]]:
        """The payments that were entered or moved since the last bill, each with the date that it was given."""
        since = self.last_bill.issued_at
        payments = self.account.payments.filter(amount__gt=0)
        edits = []
        for payment in payments.filter(entered_at__gt=since).select_related("entered_by"):
            what = f"Entered {_payment(payment)}"
            edits.append((payment.date, Edit.by(payment.entered_by, localdate(payment.entered_at), what)))
        directions = PaymentDirection.objects.filter(payment__in=payments, made_at__gt=since)
        moves = directions.exclude(origin=PaymentDirection.Origin.RECEIPT)
        for move in moves.select_related("payment", "made_by"):
            what = f"Reallocated {_payment(move.payment)}: {move.reason}"
            edits.append((move.payment.date, Edit.by(move.made_by, localdate(move.made_at), what)))
        return edits

    @cached_property
    def _account_versions(self) -> list[Version]:
        return self._versions(Account, id=self.account.pk)

    @cached_property
    def _terms_edits(self) -> list[Edit]:
        versions = self._versions(TermsRevision, tariff=self.account.tariff_id) if self.bill.previous else []
        what = f"Loaded new terms for {self.account.tariff}"
        return [Edit.by(each.history_user, localdate(each.history_date), what) for each in versions]

    @cached_property
    def _service_versions(self) -> list[Version]:
        return self._versions(Service, account=self.account)

    @cached_property
    def _trunk_group_versions(self) -> list[Version]:
        return self._versions(TrunkGroup, history_change_reason__isnull=False)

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


def _lowers_rent(version: Version, line: Line) -> bool:
    """Whether the edit to a service reaches the days of the line. Its description, for one, does not."""
    changed = changed_fields(version)
    if _changes_price(version):
        return True
    if line.first_day is None or line.last_day is None:  # A minimum charge follows from all the service's days.
        return bool(changed & {"start", "end", "in_service_since", "term_months"})
    starts_later = "start" in changed and version.start >= line.first_day
    return starts_later or _ends_by(version, "end", line.last_day)


def _changes_price(version: Version) -> bool:
    """Whether the version corrected a service's price, or made or removed a dated change, which describes itself."""
    return bool(version.history_change_reason) or not changed_fields(version).isdisjoint(Service.DATED)


def _ends_by(version: Version, field: str, day: date) -> bool:
    """Whether the version set that field, which is a last day, to this day or earlier."""
    last_day = getattr(version, field)
    return last_day is not None and last_day <= day and field in changed_fields(version)


def _either_price(version: Version) -> set[Price]:
    """Return a rate's price after the edit and before it, whatever its tariff."""
    return {each.instance.as_price("") for each in (version, version.prev_record) if each}


def _factor_edit(version: Version) -> Edit:
    name = f"{version.get_kind_display()} of {plain(version.percent)}%"
    return edit_of(version, f"{name} ({version.get_source_display().lower()} received {version.received})")


def _rate_edit(version: Version) -> Edit:
    """The rate is named from its own fields, since the account or tariff that it was for may have been deleted."""
    rate = version.instance
    conditions = f" ({rate.conditions})" if rate.conditions.count else ""
    return edit_of(version, f"{kind_of_record(version)} of {rate.rate} for {rate.element}{conditions}")


def _payment(payment: Payment) -> str:
    return f"{payment} of {dollars(payment.amount)}, dated {payment.date}"
