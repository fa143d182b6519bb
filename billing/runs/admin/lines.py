from collections.abc import Iterator
from typing import Any

from django.contrib import admin
from django.http import FileResponse, HttpRequest, HttpResponseBase

from billing.ledger import adjustments, concessions
from billing.ledger.models import InvoiceLine
from billing.runs.charge_stories import story_blocks
from billing.runs.evidence import calls_behind, evidence_pack, first_calls, has_calls
from billing.runs.layout import explanation
from common.admin.forms import ReasonForm
from common.admin.links import link_to
from common.admin.pages import ReadOnlyPage, button, download, figure_column, step
from common.blocks import Block, Facts


@admin.register(InvoiceLine)
class InvoiceLinePage(ReadOnlyPage):
    list_display = ["__str__", "kind", "office", "jurisdiction", "element", figure_column("amount")]
    list_select_related = ["invoice__account"]
    search_fields = ["invoice__number"]
    actions_detail = ["evidence", "calls", "waive"]

    @button("Download the calls", permission="usage.view_usagefile", when=has_calls)
    def calls(self, request: HttpRequest, line: InvoiceLine) -> HttpResponseBase:
        return download(f"{line.invoice.number or 'draft'}-line-{line.number}-calls.csv", calls_behind(line))

    @button("Evidence pack", permission="usage.view_usagefile")
    def evidence(self, request: HttpRequest, line: InvoiceLine) -> HttpResponseBase:
        name = f"{line.invoice.number or 'draft'}-line-{line.number}-evidence.zip"
        return FileResponse(evidence_pack(line.invoice, [line]), as_attachment=True, filename=name)

    @step(
        "Waive",
        explain="Forgives this late charge. If it has been issued, the next bill takes it back; remake a draft.",
        form=ReasonForm,
        permission=adjustments.APPROVE,
        when=lambda line: line.as_line().subject == "late" and line.amount > 0,
    )
    def waive(self, request: Any, line: InvoiceLine, reason: str) -> str:
        concessions.waive(line, reason=reason, by=request.user)
        return "The late charge is waived."

    def blocks(self, request: HttpRequest, line: InvoiceLine) -> Iterator[Block]:
        yield Facts("", {"Invoice": link_to(line.invoice), "Account": link_to(line.invoice.account)})
        yield from explanation.blocks(line)
        yield from story_blocks(line)
        if has_calls(line) and request.user.has_perm("usage.view_usagefile"):
            yield first_calls(line)
