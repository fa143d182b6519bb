"""Admin pages for records that people edit: with history, and import and export with a preview."""

from collections.abc import Iterable
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from import_export.admin import ImportExportMixin
from import_export.formats.base_formats import Format
from simple_history.admin import SimpleHistoryAdmin
from tablib import Dataset
from unfold.contrib.import_export.forms import ExportForm, ImportForm

from meetpoint.common.blocks import Block
from meetpoint.common.errors import Refusal
from meetpoint.common.pages import Page, list_url
from meetpoint.common.records import as_dataset
from meetpoint.common.tables import csv_bytes, read_table


class SharedCsv(Format):
    """Has django-import-export read files just as the `load` command does."""

    def __init__(self, encoding: str | None = None) -> None:
        pass

    def get_title(self) -> str:
        return "csv"

    def get_extension(self) -> str:
        return "csv"

    def get_content_type(self) -> str:
        return "text/csv"

    def can_import(self) -> bool:
        return True

    def can_export(self) -> bool:
        return True

    def create_dataset(self, in_stream: bytes) -> Dataset:
        return as_dataset(read_table("The file", in_stream))

    def export_data(self, dataset: Dataset, **_: Any) -> bytes:
        return csv_bytes(dataset.headers, dataset)


class ImportsRecords(ImportExportMixin):
    formats = [SharedCsv]
    import_form_class = ImportForm
    export_form_class = ExportForm
    skip_export_form = True

    def has_import_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm(f"{self.opts.app_label}.add_{self.opts.model_name}")

    def has_export_permission(self, request: HttpRequest) -> bool:
        return self.has_view_permission(request)

    def get_import_resource_kwargs(self, request: HttpRequest, **_: Any) -> dict[str, Any]:
        return {"by": request.user}

    def get_import_data_kwargs(self, **_: Any) -> dict[str, Any]:
        return {"rollback_on_validation_errors": True}

    def get_export_filename(self, request: HttpRequest, queryset: Any, file_format: Format) -> str:
        return f"{self.resource_classes[0].name}.csv"

    def add_data_read_fail_error_to_form(self, form: Any, error: Exception) -> None:
        if not isinstance(error, Refusal):
            raise error
        form.add_error("import_file", str(error))

    def process_result(self, result: Any, request: HttpRequest) -> HttpResponse:
        if result.has_errors() or result.has_validation_errors():
            messages.error(request, "Nothing was imported: the records changed after the preview. Import it again.")
            return redirect(list_url(self.model, "import"))
        return super().process_result(result, request)


class ShowsBlocks(Page):
    change_form_before_template = "meetpoint/record_blocks.html"

    def blocks(self, request: HttpRequest, row: Any) -> Iterable[Block]:
        """What to show above an existing record's form."""
        return ()

    def render_change_form(self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any) -> Any:
        if row := kwargs.get("obj"):
            context["blocks"] = list(filter(None, self.blocks(request, self.get_row(request, str(row.pk)))))
        return super().render_change_form(request, context, *args, **kwargs)


class RecordPage(ImportsRecords, SimpleHistoryAdmin, ShowsBlocks):
    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> tuple[str, ...]:
        """Calls, bills and files refer to a record by its code, so that stays."""
        code = getattr(self.model, "code_field", "name")
        return (*self.readonly_fields, *([code] if obj and code != "name" else []))
