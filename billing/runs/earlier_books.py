"""Bringing an earlier version's books under today's rules, without changing a bill.

Their credits gain the links that today's rules give. Whatever a bill credited beyond or short of those is linked as
`EARLIER_RULE`, so that the books still add up, and is listed for a manager with any other difference.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from decimal import Decimal

from django.db.models import F, Q

from billing.accounts.cycles import Cycle
from billing.accounts.models import Account, ContractRate, Factor, Outage, Service
from billing.ledger import open_amounts
from billing.ledger.adjustments import adjustment_line
from billing.ledger.charge_changes import LateShare, taxes_in
from billing.ledger.charge_history import Concession, Effect, Link, new_links
from billing.ledger.credit_records import CreditRecords
from billing.ledger.models import Adjustment, Charge, CreditLink, DateChange, Invoice, LateCalls, LateWaiver
from billing.ledger.receivables import BillOnFile, Standing, standing_of
from billing.ledger.settlement import Settlement, tax_on
from billing.rating.flat_charge_shares import PRICED_APART
from billing.rating.lines import Kind, Line, added_up, line_key
from billing.runs import late_calls
from billing.runs.bill_lines import Assembly
from billing.runs.credit_lines import SETTLED, nothing_left, source_of
from billing.runs.facts import RatingFacts
from billing.runs.models import EarlierBooks, PeriodRating, RuleDifference
from billing.runs.next_bill import last_issued
from billing.runs.rule_differences import usage_key
from billing.runs.taxes import tax_name
from billing.runs.usage_charges import repriced_periods, true_up
from common.calendars import DAY
from common.db.edits import Version, changed_fields
from common.db.locks import locked
from common.errors import Refusal
from common.money import ZERO, dollars, total
from tariffs.models import Rate

SERVICE_SUBJECTS = ("service", "minimum", "outage")
FOLLOWING_SUBJECTS = ("offset", "tax", "late", "interest")


def link_earlier_books() -> None:
    """Link the credits of each account that is waiting for it, and list its differences. It is safe to repeat."""
    for books in EarlierBooks.objects.filter(is_linked=False).select_related("account"):
        with locked(books.account) as account:
            if EarlierBooks.objects.filter(pk=books.pk, is_linked=False).update(is_linked=True):
                _store_late_shares(account)
                _store_links(account)
                open_amounts.restate(account)
                RuleDifference.objects.bulk_create(_differences(account))


def concessions_credited(records: CreditRecords, *, through: date) -> list[Concession]:
    """Return the concessions that the bills up to that one have carried."""
    carried = {line.key for bill, lines in records.lines.items() if bill <= through for line in lines}
    grants = [hold for holds in records.standing.holds.values() for hold in holds if hold.grant_key in carried]
    adjustments = records.account.adjustments.filter(status=Adjustment.Status.APPROVED).select_related("invoice")
    return records.concessions(grants, [each for each in adjustments if adjustment_line(each).key in carried])


def _store_late_shares(account: Account) -> None:
    """Work out, from each true-up's stored basis, how much of it was for late calls."""
    true_ups = PeriodRating.objects.filter(invoice__account=account, barred=None)
    true_ups = true_ups.exclude(period__bill_date=F("invoice__bill_date")).select_related("invoice", "period")
    shares: list[LateShare] = []
    for rating in true_ups.order_by("invoice__bill_date"):
        invoice = rating.invoice
        calls = late_calls.arrivals(rating.period, bill_date=invoice.bill_date, through=invoice.usage_through)
        rows = invoice.lines.filter(period_start=rating.period.start).exclude(office="")
        lines = [row.as_line() for row in rows]
        new_shares = late_calls.late_shares(calls, rating.basis, lines, bill_date=invoice.bill_date, before=shares)
        LateCalls.objects.bulk_create(LateCalls.of(share, invoice) for share in new_shares)
        shares += new_shares


def _store_links(account: Account) -> None:
    """Go through the bills in order, and link each as it would be linked if it were issued today."""
    records = CreditRecords(account, standing_of(account))
    stored: list[Link] = []
    for bill in records.standing.bills:
        lines = records.lines.get(bill.bill_date, [])
        if not any(
            line.is_true_up or line.amount < 0 or line.kind == Kind.LATE or line.subject == "offset" for line in lines
        ):
            continue
        concessions = concessions_credited(records, through=bill.bill_date)
        settlement = records.settle_as_of(bill.bill_date, concessions)
        links = new_links(settlement.links, (link for link in stored if _is_todays(link)))
        links += [
            *_unaccounted_concessions(concessions, lines, links),
            *_unaccounted_taxes(bill, lines, links, settlement),
            *_write_offs(records.standing, bill, lines),
        ]
        CreditLink.objects.bulk_create(CreditLink.of(link, Invoice(pk=bill.id)) for link in links)
        stored += links


def _is_todays(link: Link) -> bool:
    return link.effect in SETTLED and link.effect != Effect.EARLIER_RULE


def _unaccounted_concessions(
    concessions: Iterable[Concession], lines: Sequence[Line], links: Sequence[Link]
) -> Iterator[Link]:
    for concession in concessions:
        its_lines = [line for line in lines if source_of(line.key) == concession.key]
        its_links = [link for link in links if link.source == concession.key]
        amount = total(line.amount for line in its_lines) - total(link.amount for link in its_links)
        if amount:
            yield _under_the_earlier_rule(concession.key, amount, beside=its_links, bill=concession.bill)
        elif its_lines and not its_links:
            yield nothing_left(concession.key, concession.bill)


def _unaccounted_taxes(
    bill: BillOnFile, lines: Sequence[Line], links: Sequence[Link], settlement: Settlement
) -> Iterator[Link]:
    """The earlier rule taxed a bill's charges net of its corrections, at the percent of the day, and no grant."""
    printed = {tax_name(line.key): line.amount for line in lines if line.kind == Kind.TAXES}
    base = settlement.taxable.get(bill.bill_date, ZERO)
    own = {tax_name(tax.key): tax for tax in taxes_in({bill.bill_date: lines})}
    taken_back = defaultdict(list)
    for link in links:
        if link.source.startswith("tax|"):
            taken_back[tax_name(link.source)].append(link)
    for name in sorted(printed.keys() | taken_back.keys()):
        due = total(link.amount for link in taken_back[name])
        if name in own:
            due += tax_on(base, own[name].share)
        amount = printed.get(name, ZERO) - due
        if amount:
            source = taken_back[name][0].source if taken_back[name] else own[name].key
            yield _under_the_earlier_rule(source, amount, beside=taken_back[name], bill=bill.bill_date)


def _under_the_earlier_rule(source: str, amount: Decimal, *, beside: Sequence[Link], bill: date) -> Link:
    """Return the link for an amount that today's rules do not account for. It goes with the largest link beside it."""
    moving = [link for link in beside if link.moves_debt]
    if not moving:
        return Link(source=source, charge="", kind=Kind.CREDITS, bill=bill, effect=Effect.EARLIER_RULE, amount=amount)
    largest = max(moving, key=lambda link: abs(link.amount))
    return replace(largest, source=source, effect=Effect.EARLIER_RULE, amount=amount)


def _write_offs(standing: Standing, bill: BillOnFile, lines: Sequence[Line]) -> Iterator[Link]:
    """The earlier rule credited each in full."""
    for write_off in standing.write_offs:
        for line in lines:
            if line.key == write_off.key:
                yield Link(
                    source=line.key,
                    charge="",
                    kind=Kind.CREDITS,
                    bill=write_off.bill_date or bill.bill_date,
                    effect=Effect.WRITTEN_OFF,
                    amount=line.amount,
                )


def _differences(account: Account) -> Iterator[RuleDifference]:
    """Yield what today's rules would add to the last bill, given only the facts that it had."""
    last = last_issued(account)
    assert last
    facts = RatingFacts(account)
    yield from _usage_differences(facts, last)

    found: dict[str, Line] = {}

    def leave_all_off(lines: Sequence[Line]) -> list[Line]:
        found.update(added_up(lines))
        return list(lines)

    # The last period again, on a bill of the next day, so that it is apart from the real one.
    cycle = Cycle(last.period_start, last.cut_off, last.bill_date + DAY)
    with suppress(Refusal):  # Something entered since the last bill holds the next, which says why.
        Assembly(facts, cycle, _as_billed(account), [], waiting=leave_all_off)
    edited = _services_edited(account, last)
    versions = Charge.history.filter(account=account, history_date__gt=last.issued_at)
    charges_edited = {version.instance.key for version in versions}
    late_charges_conceded = _late_charges_conceded(account, last)
    for key, line in found.items():
        is_news = line.subject in SERVICE_SUBJECTS and any(key.startswith(f"{line.subject}|{code}") for code in edited)
        is_repriced = line.is_true_up and PRICED_APART in line.working and key not in charges_edited
        is_of_a_rule = is_repriced or line.subject in SERVICE_SUBJECTS + FOLLOWING_SUBJECTS
        if line.amount and is_of_a_rule and not is_news and not key.startswith(late_charges_conceded):
            yield RuleDifference(account=account, key=key, description=_described(line), amount=line.amount)


def _usage_differences(facts: RatingFacts, last: Invoice) -> Iterator[RuleDifference]:
    """Yield the periods that would be priced differently, unless a rate or a factor has been edited since."""
    account = facts.account
    tariffs = (account.tariff_id, account.interstate_tariff_id)
    edits = (
        Rate.history.filter(tariff__in=tariffs),
        ContractRate.history.filter(account=account),
        Factor.history.filter(Q(account=account) | Q(tariff=account.tariff_id)),
    )
    edited = [version for versions in edits for version in versions.filter(history_date__gt=last.issued_at)]
    for period in repriced_periods(facts):
        if period.needs_rating or any(_may_reach(version, period.bill_date) for version in edited):
            continue
        day = last.bill_date + DAY
        try:
            rated = true_up(facts, period, through=last.usage_through, bill_date=day, issued_on=day)
        except Refusal:
            continue  # It holds the next bill, which says why.
        amount = total(line.amount for line in rated.lines)
        if amount:
            yield RuleDifference(
                account=account, key=usage_key(period.start), description=f"Usage of {period}", amount=amount
            )


def _may_reach(version: Version, bill_date: date) -> bool:
    """Return whether an edit could change a bill. Only a new rate or factor from a later day certainly cannot."""
    first_day = getattr(version, "received", None) or getattr(version, "effective", None)
    return version.history_type != "+" or first_day is None or first_day < bill_date


def _as_billed(account: Account) -> Standing:
    """Return the account's standing without the payments that no bill has shown yet."""
    standing = standing_of(account)
    unbilled = set(account.payments.filter(billed=None).values_list("pk", flat=True))
    return replace(standing, payments=[payment for payment in standing.payments if payment.pk not in unbilled])


def _services_edited(account: Account, last: Invoice) -> set[str]:
    """Return the codes of the services that an edit since the last bill can have changed."""
    since = {"history_date__gt": last.issued_at}
    versions = Account.history.filter(id=account.pk, **since)
    if any(changed_fields(version) & {"closed", "bill_day"} for version in versions):
        return set(account.services.values_list("code", flat=True))
    services = Service.history.filter(account=account, **since).values_list("code", flat=True)
    outages = Outage.history.filter(service__account=account, **since).values_list("service__code", flat=True)
    return {*services, *outages}


def _late_charges_conceded(account: Account, last: Invoice) -> tuple[str, ...]:
    """Return how the keys begin of the late charges that a waiver or a new due date has changed since the last bill."""
    since = {"invoice__account": account, "made_at__gt": last.issued_at}
    waivers = LateWaiver.objects.filter(**since).values_list("invoice__bill_date", "mark")
    moved = DateChange.objects.filter(**since).values_list("invoice__bill_date", flat=True)
    return *(line_key("late", day, mark) for day, mark in waivers), *(line_key("late", day) for day in moved)


def _described(line: Line) -> str:
    if line.subject == "late":
        billed = Decimal(line.working.get("true_up", {}).get("billed_amount", ZERO))
        amounts = f"{dollars(billed)} was billed, and {dollars(billed + line.amount)} is due"
        return f"Late charge of {line.description} ({amounts})"
    if line.subject == "service":
        return f"{line.description}, {line.first_day} to {line.last_day}"
    return line.description
