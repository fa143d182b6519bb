"""What every admin page is built from."""

from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any

from django.contrib import admin, messages
from django.contrib.auth.decorators import permission_required
from django.core.exceptions import PermissionDenied
from django.db import models
from django.http import HttpRequest, HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.response import TemplateResponse
from django.utils.html import format_html
from django.utils.http import content_disposition_header
from unfold import widgets
from unfold.admin import ModelAdmin
from unfold.decorators import action
from unfold.enums import ActionVariant

from common.admin.forms import StepForm
from common.admin.links import list_url, url_of
from common.admin.long_lists import KeysFirst, matching
from common.blocks import Block
from common.db.fields import FixedPointField, check_year
from common.errors import Refusal
from common.money import dollars, plain

CONTENT_TYPES = {"pdf": "application/pdf", "csv": "text/csv; charset=utf-8", "zip": "application/zip"}


def render_page(request: HttpRequest, title: str, blocks: Iterable[Block], **context: Any) -> TemplateResponse:
    context = admin.site.each_context(request) | {"title": title, "blocks": list(filter(None, blocks))} | context
    return TemplateResponse(request, "meetpoint/page.html", context)


def staff_page(permission: str) -> Callable[[Callable[[HttpRequest], HttpResponseBase]], Any]:
    """An admin page that belongs to no model."""

    def decorate(view: Callable[[HttpRequest], HttpResponseBase]) -> Any:
        page: Any = admin.site.admin_view(permission_required(permission, raise_exception=True)(view))
        page.permission = permission
        return page

    return decorate


def download(name: str, content: bytes | Iterable[bytes]) -> HttpResponseBase:
    kind: Any = HttpResponse if isinstance(content, bytes) else StreamingHttpResponse
    response = kind(content, content_type=CONTENT_TYPES.get(name.rpartition(".")[2], "application/octet-stream"))
    response["Content-Disposition"] = content_disposition_header(True, name)
    return response


def figure_column(name: str, title: str = "", show: Callable[[Any], str] = dollars) -> Any:
    """A list column of money or counts, set flush right."""

    @admin.display(description=title or name.replace("_", " "), ordering=name)
    def figure(row: models.Model) -> str:
        value = getattr(row, name)
        return format_html('<span class="mp-figure">{}</span>', "" if value is None else show(value))

    return figure


def count_column(name: str, title: str = "") -> Any:
    return figure_column(name, title, "{:,}".format)


def percent_column(name: str) -> Any:
    return figure_column(name, show=lambda percent: f"{plain(percent)}%")


def button(title: str, *, permission: str, when: Callable[[Any], object] | None = None, primary: bool = False) -> Any:
    """A button on a list or a record's page. The method gets the request and, on a record's page, the record."""

    def decorate(method: Callable[..., HttpResponseBase]) -> Any:
        @wraps(method)
        def view(page: "Page", request: HttpRequest, object_id: str | None = None) -> HttpResponseBase:
            # Unfold can check this too, but then its start-up checks need a migrated database.
            if not request.user.has_perm(permission):
                raise PermissionDenied
            rows = [] if object_id is None else [page.get_row(request, object_id)]
            try:
                return method(page, request, *rows)
            except Refusal as refusal:
                messages.error(request, str(refusal))
                return redirect(url_of(rows[0]) if rows else list_url(page.model))

        variant = ActionVariant.PRIMARY if primary else ActionVariant.DEFAULT
        made = action(description=title, variant=variant)(view)
        made.permission, made.when = permission, when
        return made

    return decorate


def step(title: str, *, explain: str = "", submit: str = "", form: type[StepForm] = StepForm, **options: Any) -> Any:
    """A button that asks before it acts. The method also gets the answers, and returns a response or a message."""

    def decorate(method: Callable[..., HttpResponseBase | str]) -> Any:
        @wraps(method)
        def view(page: "Page", request: HttpRequest, *rows: models.Model) -> HttpResponseBase:
            row = rows[0] if rows else None
            back = url_of(row) if row else list_url(page.model)
            answers = (request.POST, request.FILES) if request.method == "POST" else ()
            questions = form(*answers, row=row, initial=request.GET.dict())
            if questions.is_valid():
                try:
                    result = method(page, request, *rows, **questions.cleaned_data)
                except Refusal as refusal:
                    questions.add_error(refusal.field if refusal.field in questions.fields else None, str(refusal))
                else:
                    if not isinstance(result, str):
                        return result
                    messages.success(request, result)
                    return redirect(back)
            context = {"form": questions, "explain": explain, "back": back, "submit": submit or title, "original": row}
            return render_page(request, title, questions.preview(), opts=page.opts, **context)

        return button(title, **options)(view)

    return decorate


def _allowed(request: HttpRequest, buttons: list[Any]) -> list[Any]:
    return [each for each in buttons if request.user.has_perm(each.method.permission)]


class Page(ModelAdmin):
    """A model's list and pages. Nothing is deleted in bulk."""

    list_per_page = 50
    paginator = KeysFirst
    formfield_overrides = {FixedPointField: {"widget": widgets.UnfoldAdminDecimalFieldWidget}}
    actions = None

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        dated = {"validators": [check_year]} if isinstance(db_field, models.DateField) else {}
        return super().formfield_for_dbfield(db_field, request, **kwargs, **dated)

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> tuple[Any, bool]:
        return queryset.filter(matching(self.model, self.get_search_fields(request), search_term)), False

    def get_row(self, request: HttpRequest, object_id: str) -> Any:
        return get_object_or_404(self.get_queryset(request), pk=object_id if object_id.isdecimal() else None)

    def get_actions_list(self, request: HttpRequest) -> list[Any]:
        return [each for each in _allowed(request, super().get_actions_list(request)) if not each.method.when]

    def get_actions_detail(self, request: HttpRequest, object_id: str) -> list[Any]:
        buttons = _allowed(request, super().get_actions_detail(request, object_id))
        row = self.get_object(request, object_id) if buttons else None
        return [each for each in buttons if row and (not each.method.when or each.method.when(row))]


class ReadOnlyPage(Page):
    """Records that change only by steps. A record's page is drawn from `blocks`."""

    def blocks(self, request: HttpRequest, row: Any) -> Iterable[Block]:
        return ()

    def is_busy(self, row: Any) -> bool:
        """Whether the page should keep reloading."""
        return False

    def change_view(self, request: HttpRequest, object_id: str, *_: Any, **__: Any) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        row = self.get_row(request, object_id)
        buttons = self._get_actions_navigation(self.actions_detail, self.get_actions_detail(request, object_id), row.pk)
        context = {"original": row, "actions_detail": buttons, "reloads": self.is_busy(row)}
        return render_page(request, str(row), self.blocks(request, row), opts=self.opts, **context)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False
