"""What every resource is built from: `Resource` for reading, and the decorators `write` and `deed` for changing."""

from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any

from django.db.models import Model
from django.forms import NullBooleanField
from drf_spectacular.utils import extend_schema
from rest_framework import permissions, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request
from rest_framework.response import Response

from api.idempotency import KEY, respond_once
from api.sent_back import check_sent_back
from api.strictness import check_body, check_query

PAGING = ("page", "page_size")

_SerializerClass = type[serializers.Serializer]
_View = Callable[..., Response]
_Decorator = Callable[[Callable[..., Any]], _View]


class Role(permissions.BasePermission):
    """Holds a request to its user's role.

    Reading needs the model's view permission, and a write needs the permission that its method names through `write` or
    `deed`. A write that names none is closed to everyone.
    """

    def has_permission(self, request: Request, view: "Resource") -> bool:
        method = getattr(view, view.action or "", None)
        named_permission = getattr(method, "permission", None)
        if named_permission:
            return bool(request.user.has_perm(named_permission))
        is_a_write = method is not None and request.method not in permissions.SAFE_METHODS
        if is_a_write:
            return False
        meta = view.queryset.model._meta
        return bool(request.user.has_perm(f"{meta.app_label}.view_{meta.model_name}"))


# The base of every viewset: a list and its records, read-only until a method is marked with `write` or `deed`.
# It has no docstring, because every route would publish it.
class Resource(viewsets.ReadOnlyModelViewSet):
    permission_classes = [Role]
    lookup_value_regex = "[0-9]{1,18}"  # A longer id might not fit the database's integers.
    # An action sets these as arguments of `action`.
    parameters: tuple[str, ...] = ()  # The query parameters that it reads.
    downloads = ""  # The media type of its reply, if that is not JSON.

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        """After the framework's own checks, refuse a query parameter that this route would pass over."""
        super().initial(request, *args, **kwargs)
        if self.action in (None, "metadata"):  # A method that the route lacks, or OPTIONS.
            return
        filters = self._filters() if self.action in ("list", "retrieve") else {}
        paging = PAGING if self.action == "list" else ()
        known = {"format", *filters, *paging, *self.parameters}
        yes_or_no = [name for name, filter_ in filters.items() if isinstance(filter_.field, NullBooleanField)]
        check_query(request.query_params, known=known, yes_or_no=yes_or_no)

    def perform_content_negotiation(self, request: Request, force: bool = False) -> tuple[BaseRenderer, str]:
        """Let a client ask for a download by its media type. An error is JSON all the same."""
        accepted = {f"{media.main_type}/{media.sub_type}" for media in request.accepted_types}
        wants_the_download = bool(self.downloads) and (self.downloads in accepted or request.accepts(self.downloads))
        return super().perform_content_negotiation(request, force or wants_the_download)

    def check_fields(self, answers: serializers.Serializer, row: Model | None) -> None:
        """Refuse a body with a field that this route would pass over.

        `answers` has the fields that the route reads, and `row` is the record that it acts on, if there is one.
        """
        reply = self.get_serializer(row)

        def record_as_it_stands() -> Mapping[str, object]:
            return reply.data if row else {}

        check_body(self.request.data, answers, harmless=reply.fields)
        check_sent_back(self.request.data, reply=reply, read=answers.fields, stands=record_as_it_stands)

    def _filters(self) -> dict[str, Any]:
        """Return django-filter's filters for this resource, by the names of their query parameters."""
        [backend] = self.filter_backends
        return backend().get_filterset_class(self, self.queryset).base_filters


def write(
    permission: str,
    answers: _SerializerClass | None = None,
    *,
    reply: _SerializerClass | None = None,
    status: int = 200,
) -> _Decorator:
    """Make a method of a `Resource` into a write that needs the permission and honors an Idempotency-Key.

    `answers` checks the body. The method gets the record, if the address names one, and then as keywords the acting
    user, `by`, and the checked answers. It returns what to reply with, or None for the record that it got. `reply`
    serializes that, where the resource's own serializer should not.
    """

    def decorate(method: Callable[..., Any]) -> _View:
        @wraps(method)
        def view(resource: Resource, request: Request, pk: str | None = None) -> Response:
            def perform() -> object:
                row = resource.get_object() if pk else None
                values = _checked_answers(resource, answers, row)
                if row is None:
                    result = method(resource, by=request.user, **values)
                else:
                    result = method(resource, row, by=request.user, **values) or row
                if reply:
                    return reply(result).data
                as_stored = resource.get_queryset().get(pk=result.pk)
                return resource.get_serializer(as_stored).data

            return respond_once(request, perform, status=status)

        # `Role` reads the permission, and `api.schema.Schema` reads the rest.
        vars(view).update(permission=permission, answers=answers, reply=reply, status=status)
        return extend_schema(request=answers, parameters=[KEY])(view)

    return decorate


def deed(permission: str, answers: _SerializerClass | None = None, **options: Any) -> _Decorator:
    """Make a method of a `Resource` into an action on one record: a `write` that is posted to `ID/its-name/`."""

    def decorate(method: Callable[..., Any]) -> _View:
        view = write(permission, answers, **options)(method)
        url_path = method.__name__.replace("_", "-")
        return action(detail=True, methods=["post"], url_path=url_path)(view)

    return decorate


def _checked_answers(resource: Resource, answers: _SerializerClass | None, row: Model | None) -> dict[str, Any]:
    """Return the values in the request's body as `answers` reads them, or refuse the body."""
    if answers is None:
        resource.check_fields(serializers.Serializer(), row)
        return {}
    resource.check_fields(answers(), row)
    request = resource.request
    is_edit = request.method == "PATCH"
    serializer = answers(row if is_edit else None, data=request.data, partial=is_edit)
    serializer.is_valid(raise_exception=True)
    return serializer.validated_data
