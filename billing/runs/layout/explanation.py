"""One line, explained from its calls to its amount."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.ledger.daily_late_charges import growth
from billing.ledger.models import InvoiceLine
from billing.rating.circuits import rent_in
from billing.runs.layout import circuits, factors
from billing.runs.layout.detail import citation, described, element_name, group_title, unit_name
from common.blocks import Block, Facts, Figure, Grid, Row, total_row
from common.money import dollars, grouped, round_half_up
from tariffs.vocabulary import MINUTE_UNITS, Jurisdiction


def blocks(line: InvoiceLine) -> Iterator[Block]:
    if line.office:
        yield from _usage(line)
        return
    facts: dict[str, object] = {
        "For": described(line),
        "Jurisdiction": Jurisdiction(line.jurisdiction).label if line.jurisdiction else "",
        "Apportioned by": line.working.get("piu_origin"),
        "Quantity and rate": f"{grouped(line.quantity)} x {line.rate}" if line.rate else "",
        "Tariff section": citation(line),
    }
    if rent := rent_in(line.working):
        facts = {"For": described(line), **circuits.steps(line, rent), "Tariff section": citation(line)}
    yield Facts(f"{element_name(line)}: {dollars(line.amount)}", facts)
    if "late_parts" in line.working:
        yield _compounding(line)


def _compounding(line: InvoiceLine) -> Grid:
    """Return the working of a late charge that compounds daily: each part that was late, and the total so far."""
    due_date = date.fromisoformat(line.working["due_date"])
    rows: list[Row | list[object]] = []
    for amount, through in line.working["late_parts"]:
        days = (date.fromisoformat(through) - due_date).days
        charge = round_half_up(Fraction(amount) * growth(Decimal(line.rate), days), places=4)
        rows.append([dollars(Decimal(amount)), through, days, f"${charge:,}"])
    so_far = Decimal(line.working["so_far"])
    before = Decimal(line.working["before"])
    rows.append(total_row("So far, rounded once", "", "", dollars(so_far)))
    rows.append(["Less earlier periods", "", "", dollars(-before)])
    rows.append(total_row("For this period", "", "", dollars(so_far - before)))
    note = (
        f"The bill was due on {due_date}. Each part bears (1 + {line.rate}) to the power of its days, less 1. "
        "The line's quantity is each day's unpaid principal and charge, added up."
    )
    return Grid("How it compounds", ["Principal", "Late through", Figure("Days"), Figure("Charge")], rows, note=note)


def _usage(line: InvoiceLine) -> Iterator[Block]:
    working, true_up = line.working, line.working.get("true_up")
    quantity = Decimal(true_up["due_quantity"]) if true_up else line.quantity
    amount = Decimal(true_up["due_amount"]) if true_up else line.amount
    steps: dict[str, object] = {"Office": line.office, "Group": group_title(line)}
    if "whole" in working:
        steps["Calls"] = f"{working['calls']:,} on {', '.join(working['trunk_groups'])}"
        if line.unit in MINUTE_UNITS:
            steps["Seconds"] = grouped(Decimal(working["seconds"]))
            steps["Minutes"] = f"{working['whole']:,}, rounded up once"
        else:
            steps[unit_name(line).capitalize()] = f"{working['whole']:,}"
        parts = working.get("parts", {}).items()
        steps["Divided as"] = " + ".join(f"{grouped(Decimal(n))} {Jurisdiction(name).label}" for name, n in parts)
    contract = " (contract)" if working.get("is_contract_rate") else ""
    steps["Rate"] = f"${line.rate} for {element_name(line).lower()}, {citation(line)}{contract}"
    steps["Due"] = f"{grouped(quantity)} {unit_name(line)} x ${line.rate} = {dollars(amount)}"
    if true_up:
        billed = Decimal(true_up["billed_quantity"]), Decimal(true_up["billed_amount"])
        steps["Billed before"] = f"{grouped(billed[0])} for {dollars(billed[1])}"
        steps["This line"] = f"{grouped(line.quantity)} for {dollars(line.amount)}"
    yield Facts(f"{Jurisdiction(line.jurisdiction).label} {element_name(line).lower()}: {dollars(line.amount)}", steps)
    yield Grid("Factors used", factors.COLUMNS, factors.portion_rows(line), note=factors.METHOD)
