"""What every admin page is built from: the page classes, buttons and steps, list columns and responses.

A `button` acts at once, so it suits what only reads, such as a download. A `step` asks first, and is the way to change
something. Either should make one call to a domain function, which enforces the rules.
"""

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
from common.permissions import StaffRequest

CONTENT_TYPES = {"pdf": "application/pdf", "csv": "text/csv; charset=utf-8", "zip": "application/zip"}


def render_page(request: HttpRequest, title: str, blocks: Iterable[Block], **context: Any) -> TemplateResponse:
    """Return an admin page that shows the blocks, less those that are empty.

    `context` goes to the template. A model's page passes `opts=self.opts`, which says whose page it is.
    """
    site_context = admin.site.each_context(request)
    page_context = {"title": title, "blocks": [block for block in blocks if block]}
    return TemplateResponse(request, "meetpoint/page.html", site_context | page_context | context)


def staff_page(permission: str) -> Callable[[Callable[[StaffRequest], HttpResponseBase]], Any]:
    """Return a decorator that makes a view an admin page of no model, for staff who have the permission.

        @staff_page("ledger.view_entry")
        def summary(request: HttpRequest) -> HttpResponseBase:
            return render_page(request, "Summary", [Note("All is well.")])

    The view still needs a URL pattern.
    """

    def decorate(view: Callable[[StaffRequest], HttpResponseBase]) -> Any:
        guarded_view = permission_required(permission, raise_exception=True)(view)
        page: Any = admin.site.admin_view(guarded_view)
        page.permission = permission  # Without this, `backoffice.doors` would keep the route closed.
        return page

    return decorate


def download(name: str, content: bytes | Iterable[bytes]) -> HttpResponseBase:
    """Return a response that the browser saves as a file of this name. Content that comes in pieces is streamed."""
    extension = name.rpartition(".")[2]
    content_type = CONTENT_TYPES.get(extension, "application/octet-stream")
    headers = {"Content-Disposition": content_disposition_header(as_attachment=True, filename=name)}
    if isinstance(content, bytes):
        return HttpResponse(content, content_type=content_type, headers=headers)
    return StreamingHttpResponse(content, content_type=content_type, headers=headers)


def figure_column(name: str, title: str = "", show: Callable[[Any], str] = dollars) -> Any:
    """Return a `list_display` column that shows the named field or annotation flush right.

        list_display = ["reference", figure_column("amount"), count_column("calls")]

    `show` turns the value into text, by default as dollars. The title defaults to the name.
    """

    @admin.display(description=title or name.replace("_", " "), ordering=name)
    def figure(row: models.Model) -> str:
        value = getattr(row, name)
        return format_html('<span class="mp-figure">{}</span>', "" if value is None else show(value))

    return figure


def count_column(name: str, title: str = "") -> Any:
    """Return a `list_display` column for a count, with commas between the thousands."""
    return figure_column(name, title, "{:,}".format)


def percent_column(name: str) -> Any:
    """Return a `list_display` column for a percent, with its sign."""
    return figure_column(name, show=lambda percent: f"{plain(percent)}%")


def button(title: str, *, permission: str, when: Callable[[Any], object] | None = None, primary: bool = False) -> Any:
    """Return a decorator that makes a page's method a button, which acts as soon as it is clicked.

        actions_detail = ["pdf"]

        @button("PDF", permission="ledger.view_invoice", when=lambda invoice: invoice.number)
        def pdf(self, request: HttpRequest, invoice: Invoice) -> HttpResponseBase:
            return download("invoice.pdf", invoice_pdf(invoice))

    Name the method in `actions_detail` to put it on a record's page, where it gets the record, or in `actions_list` to
    put it on the list, where it gets only the request. A `Refusal` sends the person back, with its message.

    `permission` is needed both to see the button and to use it. `when(record)` only decides whether it is shown, so
    the domain function must still refuse what is not allowed. `primary` highlights it.
    """

    def decorate(method: Callable[..., HttpResponseBase]) -> Any:
        @wraps(method)
        def view(page: "Page", request: HttpRequest, object_id: str | None = None) -> HttpResponseBase:
            # Unfold can check this too, but then its start-up checks need a migrated database.
            if not request.user.has_perm(permission):
                raise PermissionDenied
            row = None if object_id is None else page.get_row(request, object_id)
            try:
                if row is None:
                    return method(page, request)
                return method(page, request, row)
            except Refusal as refusal:
                messages.error(request, str(refusal))
                return redirect(_url_to_return_to(page, row))

        variant = ActionVariant.PRIMARY if primary else ActionVariant.DEFAULT
        unfold_action = action(description=title, variant=variant)(view)
        # `Page` reads these to choose which buttons to show, and `backoffice.doors` opens the route by the permission.
        unfold_action.permission = permission
        unfold_action.when = when
        return unfold_action

    return decorate


def step(title: str, *, explain: str = "", submit: str = "", form: type[StepForm] = StepForm, **options: Any) -> Any:
    """Return a decorator that makes a page's method a step: a button that shows a form, and acts once it is sent.

        actions_detail = ["receive"]

        @step("Received", form=DayForm, permission="deposits.change_deposit", when=is_requested)
        def receive(self, request: StaffRequest, deposit: Deposit, day: date) -> str:
            workflow.receive(deposit, day=day, today=clock.today(), by=request.user)
            return f"{deposit} is held."

    The method gets what a `button`'s does, and each of the form's answers as a keyword argument. It returns a response,
    or else a message to show on the page that the person came from. If it raises `Refusal`, the form is shown again
    with the message, beside the refusal's `field` if the form has it.

    The default form has no questions, so it only asks for confirmation. `explain` is a sentence above the form, and
    `submit` is the label of its button if that is not the title. A query string such as `?amount=5` fills in first
    values. The `options` are those of `button`: `permission`, `when` and `primary`.
    """

    def decorate(method: Callable[..., HttpResponseBase | str]) -> Any:
        @wraps(method)
        def view(page: "Page", request: HttpRequest, *rows: models.Model) -> HttpResponseBase:
            row = rows[0] if rows else None  # There is one on a record's page, and none on a list.
            back = _url_to_return_to(page, row)
            questions = _form_for(request, form, row)
            if questions.is_valid():
                try:
                    result = method(page, request, *rows, **questions.cleaned_data)
                except Refusal as refusal:
                    field = refusal.field if refusal.field in questions.fields else None
                    questions.add_error(field, str(refusal))
                else:
                    if not isinstance(result, str):
                        return result
                    messages.success(request, result)
                    return redirect(back)
            context = {"form": questions, "explain": explain, "back": back, "submit": submit or title, "original": row}
            return render_page(request, title, questions.preview(), opts=page.opts, **context)

        return button(title, **options)(view)

    return decorate


def _form_for(request: HttpRequest, form: type[StepForm], row: models.Model | None) -> StepForm:
    """Return a step's form, bound to the answers if the request has sent them."""
    initial = request.GET.dict()
    if request.method == "POST":
        return form(request.POST, request.FILES, row=row, initial=initial)
    return form(row=row, initial=initial)


def _url_to_return_to(page: "Page", row: models.Model | None) -> str:
    """Return the address of the page that a button is on: the record's, or else the list."""
    return list_url(page.model) if row is None else url_of(row)


def _permitted(request: HttpRequest, actions: list[Any]) -> list[Any]:
    """Return those of Unfold's actions, which are our buttons and steps, that the user may use."""
    return [offered for offered in actions if request.user.has_perm(offered.method.permission)]


def _applies_to(offered: Any, row: models.Model) -> bool:
    """Return whether the record's page should show this button or step."""
    when = offered.method.when
    return not when or bool(when(row))


class Page(ModelAdmin):
    """The base of every model's admin: its list and its records' pages. Nothing is deleted in bulk.

    It shows each person the buttons and steps that they may use, and keeps long lists quick to page and search. Most
    models use one of its subclasses: `ReadOnlyPage`, or `RecordPage` if people edit the records.
    """

    list_per_page = 50
    paginator = KeysFirst
    formfield_overrides = {FixedPointField: {"widget": widgets.UnfoldAdminDecimalFieldWidget}}
    actions = None

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        """Return the form field for a model field. One for a date also refuses an implausible year."""
        if isinstance(db_field, models.DateField):
            return super().formfield_for_dbfield(db_field, request, validators=[check_year], **kwargs)
        return super().formfield_for_dbfield(db_field, request, **kwargs)

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> tuple[Any, bool]:
        """Return the rows that match the search, and False: with no joins, there can be no duplicates."""
        matches = matching(self.model, self.get_search_fields(request), search_term)
        return queryset.filter(matches), False

    def get_row(self, request: HttpRequest, object_id: str) -> Any:
        """Return the record with the id from the URL. Raise Http404 if there is none, or if the id is not a number."""
        pk = object_id if object_id.isdecimal() else None
        return get_object_or_404(self.get_queryset(request), pk=pk)

    def get_actions_list(self, request: HttpRequest) -> list[Any]:
        """Return the buttons to show above the list. One that has a `when` is never shown there."""
        permitted = _permitted(request, super().get_actions_list(request))
        return [offered for offered in permitted if not offered.method.when]

    def get_actions_detail(self, request: HttpRequest, object_id: str) -> list[Any]:
        """Return the buttons to show on this record's page."""
        permitted = _permitted(request, super().get_actions_detail(request, object_id))
        if not permitted:
            return []
        row = self.get_object(request, object_id)
        if not row:
            return []
        return [offered for offered in permitted if _applies_to(offered, row)]


class ReadOnlyPage(Page):
    """The admin for records that change only by steps. A record's page has no form: it is drawn from `blocks`.

        @admin.register(Deposit)
        class DepositPage(ReadOnlyPage):
            list_display = ["reference", figure_column("amount")]

            def blocks(self, request: HttpRequest, deposit: Deposit) -> Iterator[Block]:
                yield Facts("", {"Account": link_to(deposit.account), "Amount": dollars(deposit.amount)})

    Nobody may add, edit or delete these records through Django's own forms.
    """

    def blocks(self, request: HttpRequest, row: Any) -> Iterable[Block]:
        """Override this to return what a record's page shows, from top to bottom."""
        return ()

    def is_busy(self, row: Any) -> bool:
        """Return whether the record's page should keep reloading, as it should while a job works on the record."""
        return False

    def change_view(self, request: HttpRequest, object_id: str, *_: Any, **__: Any) -> HttpResponse:
        """Show the record's blocks and buttons, in place of Django's form."""
        if not self.has_view_permission(request):
            raise PermissionDenied
        row = self.get_row(request, object_id)
        actions = self.get_actions_detail(request, object_id)
        buttons = self._get_actions_navigation(self.actions_detail, actions, row.pk)
        context = {"original": row, "actions_detail": buttons, "reloads": self.is_busy(row)}
        return render_page(request, str(row), self.blocks(request, row), opts=self.opts, **context)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False
