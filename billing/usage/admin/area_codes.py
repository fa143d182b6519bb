"""The list of area codes, and the step that updates it from the report of NANPA, which assigns them."""

from django.contrib import admin
from django.core.files.uploadedfile import UploadedFile

from billing.usage.area_codes import load_report
from billing.usage.models import AreaCode
from common.admin.forms import FileForm
from common.admin.pages import ReadOnlyPage, step
from common.files.limits import read_whole
from common.permissions import StaffRequest


@admin.register(AreaCode)
class AreaCodePage(ReadOnlyPage):
    list_display = ["code", "place"]
    list_display_links = None
    search_fields = ["code", "place"]
    actions_list = ["load"]

    @step(
        "Load NANPA's report",
        explain="The NPA database report, as CSV. It applies to calls imported from now on.",
        form=FileForm,
        permission="usage.change_areacode",
    )
    def load(self, request: StaffRequest, file: UploadedFile) -> str:
        name = file.name or ""
        changed = load_report(name, read_whole(name, file), by=request.user)
        return f"Area codes added or moved: {changed}."
