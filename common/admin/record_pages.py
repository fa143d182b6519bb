"""Admin pages for records that people edit: with history, and import and export with a preview.

`RecordPage`, at the end, is the class to subclass. It is made of three parts: `ImportsRecords`, `ShowsHistory` and
`ShowsBlocks`.
"""

from collections.abc import Iterable
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.core.files.uploadedfile import UploadedFile
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import URLPattern, path
from django.utils.html import format_html
from django.utils.text import capfirst
from import_export.admin import ImportExportMixin
from import_export.formats.base_formats import Format
from simple_history.admin import SimpleHistoryAdmin
from tablib import Dataset
from unfold.contrib.import_export.forms import ExportForm, ImportForm

from common.admin.links import list_url
from common.admin.pages import Page, download
from common.blocks import Block
from common.errors import Refusal
from common.files import limits
from common.files.records import RecordFile, as_dataset
from common.files.tables import csv_bytes, read_table


class SharedTable(Format):
    """The file format that has django-import-export read files just as the `load` command does, and write CSV."""

    header_has: tuple[str, ...] = ()  # The columns by which the header row is recognized.
    record_file: type[RecordFile] | None = None  # If it is given, it reads the file in its own way.

    def __init__(self, encoding: str | None = None) -> None:
        """Ignore the encoding that the library offers: `read_table` works it out from the file."""

    def get_title(self) -> str:
        return "CSV or Excel"

    def get_extension(self) -> str:
        return "csv"

    def get_content_type(self) -> str:
        return "text/csv"

    def can_import(self) -> bool:
        return True

    def can_export(self) -> bool:
        return True

    def create_dataset(self, in_stream: bytes) -> Dataset:
        if self.record_file:
            return as_dataset(self.record_file.table_of("The file", in_stream))
        return as_dataset(read_table("The file", in_stream, header_has=self.header_has))

    def export_data(self, dataset: Dataset, **_: Any) -> bytes:
        return csv_bytes(dataset.headers, dataset)


class RecordImportForm(ImportForm):
    """The form that uploads a record file. It refuses one that is too large, before it is read."""

    def clean_import_file(self) -> UploadedFile:
        upload = self.cleaned_data["import_file"]
        try:
            limits.check_size(upload.name, upload.size, limits.LARGEST_FILE)
        except Refusal as refusal:
            raise ValidationError(str(refusal)) from None
        return upload


class ImportsRecords(ImportExportMixin):
    """Adds import with a preview, export, and a blank template to a page.

    The page names its `RecordFile` in `resource_classes`. For records that are never edited, mix this into a
    `ReadOnlyPage` and name an `EventFile`.
    """

    formats = [SharedTable]
    import_form_class = RecordImportForm
    export_form_class = ExportForm
    skip_export_form = True

    def get_urls(self) -> list[URLPattern]:
        name = f"{self.opts.app_label}_{self.opts.model_name}_template"
        return [path("template/", self.admin_site.admin_view(self.template), name=name), *super().get_urls()]

    def template(self, request: HttpRequest) -> HttpResponseBase:
        """Return a CSV file with the header and no rows, for a person to fill in."""
        if not self.has_view_permission(request):
            raise PermissionDenied
        record_file = self.resource_classes[0]
        return download(f"{record_file.name}.csv", csv_bytes(record_file.columns, []))

    def create_import_form(self, request: HttpRequest) -> RecordImportForm:
        form = super().create_import_form(request)
        form.fields["import_file"].help_text = format_html(
            'Start from <a class="text-primary-600" href="{}">the template</a>, or from an export.',
            list_url(self.model, "template"),
        )
        return form

    def get_import_formats(self) -> list[type[Format]]:
        """Return the one format, as a subclass that knows this page's file: the library takes only classes."""

        class RecordTable(SharedTable):
            record_file = self.resource_classes[0]

        return [RecordTable]

    def has_import_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm(f"{self.opts.app_label}.add_{self.opts.model_name}")

    def has_export_permission(self, request: HttpRequest) -> bool:
        return self.has_view_permission(request)

    def get_import_resource_kwargs(self, request: HttpRequest, **_: Any) -> dict[str, Any]:
        """Tell the `RecordFile` who is importing."""
        return {"by": request.user}

    def get_import_data_kwargs(self, **_: Any) -> dict[str, Any]:
        """Have one bad row undo the whole import."""
        return {"rollback_on_validation_errors": True}

    def get_export_filename(self, request: HttpRequest, queryset: Any, file_format: Format) -> str:
        return f"{self.resource_classes[0].name}.csv"

    def add_data_read_fail_error_to_form(self, form: Any, error: Exception) -> None:
        """Show why a file was refused beside its field. Any other error is a bug, and is raised."""
        if not isinstance(error, Refusal):
            raise error
        form.add_error("import_file", str(error))

    def import_action(self, request: HttpRequest, **kwargs: Any) -> HttpResponse:
        """Show the form or a file's preview, beneath the remarks that `load` would make about the file."""
        response = super().import_action(request, **kwargs)
        _show_remarks(request, response.context_data.get("result"))
        return response

    def process_result(self, result: Any, request: HttpRequest) -> HttpResponse:
        """Report a confirmed import. If it failed although its preview passed, ask for the file again."""
        if result.has_errors() or result.has_validation_errors():
            messages.error(request, "Nothing was imported: the records changed after the preview. Import it again.")
            return redirect(list_url(self.model, "import"))
        _show_remarks(request, result)
        return super().process_result(result, request)


def _show_remarks(request: HttpRequest, result: Any) -> None:
    for remark in getattr(result, "remarks", ()):
        messages.warning(request, f"{capfirst(remark)}.")


class ShowsBlocks(Page):
    """A page that shows blocks above an existing record's form."""

    change_form_before_template = "meetpoint/record_blocks.html"

    def blocks(self, request: HttpRequest, row: Any) -> Iterable[Block]:
        """Override this to return what to show above an existing record's form."""
        return ()

    def blocks_about_form(self, form: Any) -> Iterable[Block]:
        """Override this to show, before the other blocks, what a form that was sent back has found."""
        return ()

    def render_change_form(self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any) -> Any:
        blocks = list(self.blocks_about_form(context["adminform"].form))
        edited_row = kwargs.get("obj")
        if edited_row:
            # Read it again, because a form that failed has left its unsaved values on the edited one.
            blocks += self.blocks(request, self.get_row(request, str(edited_row.pk)))
        context["blocks"] = [block for block in blocks if block]
        return super().render_change_form(request, context, *args, **kwargs)


class ShowsHistory(SimpleHistoryAdmin):
    """Adds a record's history to a page. Its earlier versions can be read, and never saved.

    The library's setting only hides its Revert button: its view would still save for anyone who may look.
    """

    object_history_form_template = "meetpoint/earlier_version.html"

    def history_form_view(self, request: HttpRequest, object_id: str, version_id: str, *_: Any) -> HttpResponse:
        """Show an earlier version, and refuse any request that would save it."""
        if request.method not in ("GET", "HEAD"):
            raise PermissionDenied
        if not (object_id.isdecimal() and version_id.isdecimal()):
            raise Http404
        return super().history_form_view(request, object_id, version_id)

    def render_history_view(self, request: HttpRequest, template: str, context: dict[str, Any], **options: Any) -> Any:
        """Draw a history page, with every field of its form disabled."""
        admin_form = context.get("adminform")
        if admin_form:
            for field in admin_form.form.fields.values():
                field.disabled = True
        return super().render_history_view(request, template, context, **options)

    def has_change_history_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class RecordPage(ImportsRecords, ShowsHistory, ShowsBlocks):
    """The admin for records that people edit: Django's own forms, with history, import and export.

        @admin.register(Customer)
        class CustomerPage(RecordPage):
            resource_classes = [CustomerFile]
            list_display = ["name", "contact", "phone"]

    The model needs `history = HistoricalRecords()`, and a `RecordFile` that describes its columns. Override `blocks` to
    show more above the form, and add a `step` for any change that is more than an edit.
    """

    def has_import_permission(self, request: HttpRequest) -> bool:
        """Return whether the user may both add and change, since a file adds some records and changes others."""
        return self.has_add_permission(request) and self.has_change_permission(request)

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> tuple[str, ...]:
        """Return the read-only fields, which for an existing record include its code.

        Calls, bills and files refer to a record by its code, so that stays. A record known by its name may be renamed.
        """
        code_field = getattr(self.model, "code_field", "name")
        if obj and code_field != "name":
            return (*self.readonly_fields, code_field)
        return tuple(self.readonly_fields)
