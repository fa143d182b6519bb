"""What proves a line: its working, what was on file, and its calls."""

import zipfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import chain
from tempfile import TemporaryFile
from typing import IO, Any

from billing.accounts.letters import letter
from billing.accounts.models import Account, Factor
from billing.accounts.routes import Route
from billing.ledger.models import Invoice, InvoiceLine
from billing.rating.basis import Basis
from billing.rating.groups import line_days
from billing.runs.documents import invoice_csv
from billing.runs.layout import detail, explanation, factors
from billing.usage.models import CallsPurged
from common.blocks import Block, Figure, Grid, Note
from common.errors import Refusal
from common.money import plain
from tariffs.term_descriptions import term_rows

# Up to this many lines are each explained in full. More are shown as on the bill.
MOST_EXPLAINED = 5
CALLS_SHOWN = 50
SHOWN = ("start", "seconds", "calling", "called", "trunk_group", "detail", "file", "row")


def has_calls(line: InvoiceLine) -> bool:
    return "calls" in line.working and not line.is_estimate


def calls_behind(line: InvoiceLine) -> Iterator[bytes]:
    """As CSV, and as the store stood when the bill was made, so that their seconds add up to the line's."""
    from billing.usage.calls.call_lists import as_csv

    return as_csv(_calls(line))


def first_calls(line: InvoiceLine) -> Block:
    rows: list[Any] = []
    try:
        for calls in _calls(line):
            rows += calls.head(CALLS_SHOWN - len(rows)).select(SHOWN).rows()
            if len(rows) >= min(CALLS_SHOWN, line.working["calls"]):
                break
    except CallsPurged as purged:
        return Note(str(purged))
    except Refusal as refusal:
        return Note(str(refusal), "error")
    columns = ["Start", Figure("Seconds"), "Calling", "Called", "Trunk group", "Call detail", "File", Figure("Row")]
    count = line.working["calls"]
    return Grid("Its calls" if len(rows) == count else f"The first {len(rows)} of its {count:,} calls", columns, rows)


def _calls(line: InvoiceLine) -> Iterator[Any]:
    from billing.usage.calls.call_lists import accepted_calls

    if not (has_calls(line) and line.first_day and line.last_day):
        raise Refusal("This line has no calls behind it.")
    trunk_groups_by_days = defaultdict(list)
    for trunk_group in line.working["trunk_groups"]:
        for days in line_days(line.working, trunk_group):
            trunk_groups_by_days[days].append(trunk_group)
    lists = [
        accepted_calls(
            account=line.invoice.account_id,
            trunk_groups=trunk_groups,
            first_day=max(first_day, line.first_day),
            last_day=min(last_day, line.last_day),
            through=line.invoice.usage_through,
            direction=line.direction,
            traffic=line.traffic,
        )
        for (first_day, last_day), trunk_groups in trunk_groups_by_days.items()
    ]
    return chain.from_iterable(lists)


def factor_history(account: Account) -> Grid:
    """Every version of every factor that bears on the account, corrections and deletions too."""
    versions = Factor.history.filter(account=account) | Factor.history.filter(tariff=account.tariff_id)
    last = {version.id: version for version in versions.order_by("history_date")}
    current = {factor.pk: factor for factor in Factor.objects.filter(pk__in=last)}
    rows = []
    for version in versions.order_by("kind", "received", "history_date"):
        factor = current.get(version.id)
        effect = "Deleted" if factor is None else factor.takes_effect if version == last[version.id] else "Corrected"
        part = factor and (factor.trunk_group or factor.service)
        scope = f" for {part}" if part else ""
        name = version.get_kind_display() + scope
        if version.history_type != "-":
            rows.append(
                [
                    name,
                    f"{plain(version.percent)}%",
                    version.source,
                    version.received,
                    version.history_date.date(),
                    effect,
                ]
            )
    columns = ["Factor", Figure("Percent"), "From", "Received", "Entered", "Takes effect"]
    return Grid("Factors on file", columns, rows, when_empty="None, so the tariff's defaults apply.")


def rates_and_routes(bases: Sequence[Basis], lines: Sequence[InvoiceLine]) -> Iterator[Block]:
    used = {(line.tariff, line.element, line.rate) for line in lines}
    prices = dict.fromkeys(p for basis in bases for p in basis.prices if (p.tariff, p.element, p.rate) in used)
    yield Grid(
        "Rates used",
        ["Tariff", "Element", "Applies to", Figure("Rate"), "Since", "Section"],
        (
            [
                p.tariff,
                p.element,
                p.conditions,
                p.rate,
                p.effective if p.effective > date.min else "The start",
                p.section,
            ]
            for p in prices
        ),
    )
    routes = dict.fromkeys(part for basis in bases for route in basis.routes.values() for part in route.parts)
    yield Grid(
        "Routes used",
        ["Trunk group", "Office", "Territory", "Routing", Figure("Miles"), Figure("Billing percent")],
        ([_with_its_days(r), r.office, r.territory, r.routing, r.miles, plain(r.billing_percent)] for r in routes),
    )


def _with_its_days(part: Route) -> str:
    """Return the trunk group's code, and the days of this part of its route if it changed in the period."""
    since = f" from {part.first_day}" if part.first_day > date.min else ""
    until = f" through {part.last_day}" if part.last_day < date.max else ""
    return part.trunk_group + since + until


def evidence_pack(invoice: Invoice, lines: Sequence[InvoiceLine], *, more: Sequence[Block] = ()) -> IO[bytes]:
    """A zip of the working as a PDF, the lines as CSV, and the calls of each group of lines."""
    groups = detail.bunched(filter(has_calls, lines), lambda line: (line.office, detail.group_title(line)))
    call_files = {f"calls-for-line-{group[0].number}.csv": group for _, group in groups}
    gone = {name: why for name, group in call_files.items() if (why := _why_gone(group[0]))}
    call_files = {name: group for name, group in call_files.items() if name not in gone}
    index = Grid(
        "Calls enclosed",
        ["File", "Lines", Figure("Calls"), Figure("Seconds")],
        (
            [
                name,
                ", ".join(str(line.number) for line in group),
                group[0].working["calls"],
                group[0].working["seconds"],
            ]
            for name, group in call_files.items()
        ),
    )
    body = [*_working(invoice, lines), index, *map(Note, dict.fromkeys(gone.values())), *more]
    pdf = letter(
        invoice.account, "Evidence", body, dated=invoice.bill_date, about={"Invoice": invoice.number or "Draft"}
    )
    out = TemporaryFile()  # noqa: SIM115 - the caller's response closes it.
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("working.pdf", pdf)
        archive.writestr("lines.csv", invoice_csv(invoice, lines))
        for name, group in call_files.items():
            with archive.open(name, "w", force_zip64=True) as member:
                member.writelines(calls_behind(group[0]))
    out.seek(0)
    return out


def _why_gone(line: InvoiceLine) -> str:
    try:
        _calls(line)
    except CallsPurged as purged:
        return str(purged)
    return ""


def _working(invoice: Invoice, lines: Sequence[InvoiceLine]) -> Iterator[Block]:
    if len(lines) <= MOST_EXPLAINED:
        yield from (block for line in lines for block in explanation.blocks(line))
    else:
        yield from (*detail.blocks(lines), *factors.blocks(lines))
    if any(line.office for line in lines):
        ratings = invoice.ratings.filter(period__start__in={line.period_start for line in lines if line.office})
        yield factor_history(invoice.account)
        yield from rates_and_routes([rating.basis for rating in ratings], lines)
        terms = term_rows(invoice.account.tariff.terms_on(invoice.bill_date).usage)
        yield Grid(
            "Tariff sections", ["Term", "Values", "Section", "Our reading"], (row for row in terms if any(row[2:]))
        )
