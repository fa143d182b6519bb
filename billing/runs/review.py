"""What a clerk should look at before a bill goes out."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from billing.ledger.large_payments import is_far_above
from billing.rating.lines import line_key
from billing.rating.omissions import omissions
from billing.rating.usage_lines import multiplier
from billing.runs.bill_contents import Bill
from billing.usage.long_calls import long_calls_billed
from billing.usage.models import UsageFile
from common.calendars import days_through
from common.money import ZERO, dollars, round_half_up, total
from common.pdf.fonts import lacking_in
from tariffs import federal_limits
from tariffs.rates import Circumstances
from tariffs.vocabulary import MINUTE_UNITS, QUERY_UNITS, Jurisdiction, Traffic, Unit

BILLS_COMPARED = 3
LARGE_SWING, SMALLEST_SWING = Decimal("0.25"), Decimal(50)
BUSY_CALLS_A_DAY = 20
MOST_CHARACTERS_SHOWN = 12

# A flag with a key is a standing condition. Once a bill has been issued with it, it no longer holds up the next.
Flag = tuple[str, str]


def flags(bill: Bill) -> list[dict[str, Any]]:
    accepted = {flag["key"] for flag in bill.previous.flags} - {""} if bill.previous else set()
    checks = (
        _set_up,
        _lacking_characters,
        _overpayment,
        _swing,
        _silent_days,
        _held_calls,
        _long_calls,
        _default_factors,
        _omitted_elements,
        _federal_limits,
    )
    found = dict.fromkeys(flag for check in checks for flag in check(bill))
    return [{"key": key, "text": text, "is_new": key not in accepted} for key, text in found]


def _set_up(bill: Bill) -> Iterator[Flag]:
    carrier = bill.account.tariff.issuer
    if not (carrier.ocn and carrier.remittance_address):
        yield "carrier", f"{carrier} needs an OCN and a remittance address. Enter them under Carriers."
    for tariff in bill.parties["tariffs"]:
        if tariff["is_made_up"] and any(line.tariff == tariff["code"] for line in bill.lines):
            yield "made up", f"Some lines are priced from {tariff['code']}, whose rates are made up."
    for barred in bill.barred:
        yield "", f"An undercharge of {dollars(barred.amount)} is too old to bill: {barred.description}."


def _lacking_characters(bill: Bill) -> Iterator[Flag]:
    """Flag the characters of names, addresses and descriptions that no font of the PDF has."""
    texts = [json.dumps(bill.parties, ensure_ascii=False), *(payment.reference for payment in bill.payments)]
    texts += [f"{line.description} {line.office} {line.element} {line.section}" for line in bill.lines]
    lacking = lacking_in(" ".join(texts))
    if lacking:
        shown = " ".join(lacking[:MOST_CHARACTERS_SHOWN])
        advice = "Spell the name, address or description in Latin, Greek or Cyrillic letters."
        yield f"characters {''.join(sorted(lacking))}", f"The PDF's font lacks {shown}, and prints ? instead. {advice}"


def _overpayment(bill: Bill) -> Iterator[Flag]:
    """Flag payments that come to far more than the account owed, even with this bill's charges."""
    totals = bill.totals
    paid = totals["payments"]
    owed = max(totals["previous_balance"] + totals["new_charges"], ZERO)
    if is_far_above(paid, owed=owed):
        yield (
            "",
            f"Payments of {dollars(paid)} are far above the {dollars(owed)} owed. Check for a slip.",
        )


def _swing(bill: Bill) -> Iterator[Flag]:
    earlier = (
        bill.account.invoices.issued().values_list("usage", "new_charges")[:BILLS_COMPARED] if bill.previous else []
    )
    for name, amounts in zip(("usage", "new_charges"), zip(*earlier, strict=True), strict=False):
        usual, now = round_half_up(Fraction(total(amounts)) / len(amounts)), bill.totals[name]
        if abs(now - usual) > max(abs(usual) * LARGE_SWING, SMALLEST_SWING):
            what = "Usage is" if name == "usage" else "Current charges are"
            yield "", f"{what} {dollars(now)}, against an average of {dollars(usual)} on the last bills."
            return


def _silent_days(bill: Bill) -> Iterator[Flag]:
    own = bill.rated[0]
    calls: dict[str, Counter[date]] = defaultdict(Counter)
    for usage in (*own.usage, *own.basis.estimates):
        calls[usage.trunk_group][usage.day] += usage.calls
    days = [day for day in days_through(bill.cycle.start, bill.cycle.end) if bill.account.is_open_on(day)]
    for code, by_day in calls.items():
        silent = [day for day in days if day not in by_day]
        if silent and sum(by_day.values()) >= BUSY_CALLS_A_DAY * len(by_day):
            when = str(silent[0]) if len(silent) == 1 else f"{len(silent)} days from {silent[0]} to {silent[-1]}"
            yield "", f"Busy trunk group {code} has no calls on {when}."


def _held_calls(bill: Bill) -> Iterator[Flag]:
    """Whose they are is just what is unknown, so any that could be in the period count."""
    files = UsageFile.objects.filter(held__gt=0, first_day__lte=bill.cycle.end, last_day__gte=bill.cycle.start)
    held = list(files.values_list("held_calls__calls", "held_calls__milliseconds"))
    if held:
        count, ms = (sum(filter(None, column)) for column in zip(*held, strict=True))
        yield (
            "",
            f"Files of this period have {count:,} held calls ({ms // 60_000:,} minutes), which may be this account's.",
        )


def _long_calls(bill: Bill) -> Iterator[Flag]:
    """Flag the very long calls that this bill is the first to carry. A stuck trunk can look like one."""
    after_batch = bill.previous.usage_through if bill.previous else 0
    days = {"first_day": bill.cycle.start, "last_day": bill.cycle.end}
    for found in long_calls_billed(bill.account, **days, after_batch=after_batch, through_batch=bill.usage_through):
        yield "", str(found)


def _default_factors(bill: Bill) -> Iterator[Flag]:
    for line in bill.lines:
        for factor in (factor for portion in line.working.get("portions", ()) for factor in portion["factors"]):
            if factor.get("is_default"):
                what = f"{line.direction} {line.traffic} calls"
                yield (
                    f"default {what}",
                    f"The tariff's default of {factor['percent']}% {factor['step']} divides {what}.",
                )


def _omitted_elements(bill: Bill) -> Iterator[Flag]:
    """Flag each element that a route escapes by its territory or its miles. Late calls can bring a new route."""
    for rated in bill.rated:
        due = (line for line in rated.lines if "trunk_groups" in line.working)  # Any other only takes a line back.
        for each in omissions(rated.basis, due):
            yield line_key("omitted", each.tariff, each.element, each.office, *each.trunk_groups), str(each)


def _federal_limits(bill: Bill) -> Iterator[Flag]:
    charged: dict[tuple[Any, ...], Fraction] = defaultdict(Fraction)
    for line in bill.rated[0].lines:
        if line.last_day and line.unit in MINUTE_UNITS + QUERY_UNITS and line.unit != Unit.QUERY_VERTICAL:
            traffic = Traffic.LOCAL if line.jurisdiction == Jurisdiction.LOCAL else line.traffic
            facts = Circumstances(line.direction, traffic, line.routing, line.service)
            group = (line.office, line.party, line.miles, line.billing_percent, line.terminations, line.jurisdiction)
            charged[line.unit in QUERY_UNITS, facts, line.last_day, group] += Fraction(line.rate) * multiplier(
                line.unit, line
            )
    for (is_query, facts, day, _), rate in charged.items():
        if (limit := _limit(is_query, facts, day)) is not None and rate > limit:
            what = "toll-free queries" if is_query else f"{facts.direction} {facts.traffic} minutes"
            yield f"limit {what}", f"Rates for {what} are above the federal limit. They are billed as filed."


def _limit(is_query: bool, facts: Circumstances, day: date) -> Decimal | None:
    return federal_limits.most_a_query(day) if is_query else federal_limits.most_a_minute(facts, day)
