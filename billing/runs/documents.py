"""An invoice as a PDF and as CSV."""

from collections.abc import Sequence

from billing.ledger.models import Invoice, InvoiceLine
from billing.runs.layout import detail, face, factors
from common.blocks import NewPage
from common.files.storage import read_document
from common.files.tables import csv_bytes

LINE_COLUMNS = (
    *("kind", "period_start", "office", "direction", "traffic", "routing", "jurisdiction", "element"),
    *("quantity", "miles", "rate", "amount", "section", "tariff", "unit", "description", "first_day", "last_day"),
    *("service", "party", "billing_percent", "terminations", "is_true_up", "is_estimate", "corrects"),
)
COLUMNS = (
    "account",
    "bill_date",
    "number",
    "status",
    "line",
    *LINE_COLUMNS,
    "calls",
    "seconds",
    "factors",
    "circuit_id",
)


def line_row(invoice: Invoice, line: InvoiceLine) -> list[object]:
    return [
        *(invoice.parties["customer"]["ban"], invoice.bill_date, invoice.number, invoice.status, line.number),
        *(getattr(line, column) for column in LINE_COLUMNS),
        *(line.working.get("calls"), line.working.get("seconds"), factors.in_a_sentence(line)),
        line.working.get("circuit_id"),
    ]


def invoice_csv(invoice: Invoice, lines: Sequence[InvoiceLine]) -> bytes:
    return csv_bytes(COLUMNS, (line_row(invoice, line) for line in lines))


def invoice_pdf(invoice: Invoice, lines: Sequence[InvoiceLine]) -> bytes:
    from common.pdf.documents import render  # ReportLab is slow to import.

    blocks = list(face.blocks(invoice, lines))
    for pages in (list(detail.blocks(lines)), list(factors.blocks(lines))):
        blocks += [NewPage(), *pages] if pages else []
    stamps = ["SAMPLE" if invoice.parties["is_sample"] else "", "DRAFT" if invoice.is_draft else ""]
    return render(
        blocks,
        issuer=invoice.parties["carrier"]["name"],
        title="Final access bill" if invoice.parties["is_final"] else "Carrier access bill",
        footer=f"{invoice.number or 'Draft'} · BAN {invoice.parties['customer']['ban']} · {invoice.bill_date}",
        stamp=" ".join(filter(None, stamps)),
    )


def document(invoice: Invoice, kind: str) -> tuple[str, bytes]:
    """A file name and its bytes. An issued invoice gives the very bytes it was issued with."""
    name = f"{invoice.number or f'draft-{invoice.pk}'}.{kind}"
    if invoice.is_draft:
        return name, {"pdf": invoice_pdf, "csv": invoice_csv}[kind](invoice, list(invoice.lines.all()))
    return name, read_document(getattr(invoice, kind))
