"""What every resource shares: permissions, idempotent writes, and money as strings."""

import hashlib
from collections.abc import Callable
from copy import copy
from functools import wraps
from typing import Any

from django.core.files import File
from django.db import transaction
from django.forms import NullBooleanField
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import permissions, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from api.models import RememberedReply
from api.sent_back import check_sent_back
from api.strictness import check_body, check_query
from billing.runs.account_run import DraftChanged
from billing.runs.approval import NeedsManager
from common.db.fields import FixedPointField, MoneyField, check_year
from common.errors import Refusal
from common.money import plain

PAGING = ("page", "page_size")
KEY = OpenApiParameter(
    "Idempotency-Key",
    {"type": "string", "maxLength": 200},
    OpenApiParameter.HEADER,
    description="Send the same write again with the same key to get the first reply, and no second effect.",
)


class Money(serializers.DecimalField):
    def __init__(self, **options: Any) -> None:
        options.pop("model_field", None)
        super().__init__(**{"max_digits": 15, "decimal_places": 2} | options)


class Number(Money):
    def __init__(self, **options: Any) -> None:
        super().__init__(**{"max_digits": 17, "decimal_places": 4} | options)

    def to_representation(self, value: Any) -> str:
        return plain(value)


def by_code(model: Any, **options: Any) -> serializers.SlugRelatedField:
    """A record named as the files name it."""
    source = {} if options.get("read_only") else {"queryset": model.objects.all()}
    return Code(slug_field=model.code_field, **source, **options)


class Code(serializers.SlugRelatedField):
    def to_internal_value(self, data: Any) -> Any:
        return super().to_internal_value(serializers.CharField().run_validation(data))


class RecordSerializer(serializers.ModelSerializer):
    serializer_field_mapping = serializers.ModelSerializer.serializer_field_mapping | {
        MoneyField: Money,
        FixedPointField: Number,
    }

    def build_standard_field(self, name: str, model_field: Any) -> tuple[Any, dict[str, Any]]:
        kind, options = super().build_standard_field(name, model_field)
        return kind, options | ({"validators": [check_year]} if kind is serializers.DateField else {})

    def get_validators(self) -> list[Any]:
        return []  # The model's own checks run instead, as they do in the admin and for files.

    def validate(self, values: dict[str, Any]) -> dict[str, Any]:
        row = copy(self.instance) or self.Meta.model()
        for name, value in values.items():
            setattr(row, name, value)
        row.full_clean()
        return values


class Role(permissions.BasePermission):
    """Reading needs the view permission, and a write the one that its method names. One that names none is closed."""

    def has_permission(self, request: Request, view: Any) -> bool:
        meta = view.queryset.model._meta
        method = getattr(view, view.action or "", None)
        if needed := getattr(method, "permission", None):
            return bool(request.user.has_perm(needed))
        is_a_write = method is not None and request.method not in permissions.SAFE_METHODS
        return not is_a_write and bool(request.user.has_perm(f"{meta.app_label}.view_{meta.model_name}"))


class Resource(viewsets.ReadOnlyModelViewSet):
    permission_classes = [Role]
    lookup_value_regex = "[0-9]{1,18}"
    # An action sets these as arguments of `action`.
    parameters: tuple[str, ...] = ()  # The query parameters that it reads.
    downloads = ""  # The media type of its reply, if that is not JSON.

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if self.action in (None, "metadata"):
            return
        filters = self._filters() if self.action in ("list", "retrieve") else {}
        paging = PAGING if self.action == "list" else ()
        check_query(
            request.query_params,
            known={"format", *filters, *paging, *self.parameters},
            yes_or_no=[name for name, each in filters.items() if isinstance(each.field, NullBooleanField)],
        )

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        """Let a client ask for a download by its media type. An error is JSON all the same."""
        accepted = {f"{each.main_type}/{each.sub_type}" for each in request.accepted_types}
        wants_the_download = bool(self.downloads) and (self.downloads in accepted or request.accepts(self.downloads))
        return super().perform_content_negotiation(request, force or wants_the_download)

    def check_fields(self, answers: serializers.Serializer, row: Any) -> None:
        """Refuse a body with a field that this route would pass over."""
        reply = self.get_serializer(row)
        check_body(self.request.data, answers, harmless=reply.fields)
        check_sent_back(self.request.data, reply=reply, read=answers.fields, stands=lambda: reply.data if row else {})

    def _filters(self) -> dict[str, Any]:
        [backend] = self.filter_backends
        return backend().get_filterset_class(self, self.queryset).base_filters


def write(permission: str, answers: Any = None, *, reply: Any = None, status: int = 200) -> Callable[[Any], Any]:
    """The method gets the record, if there is one, and the checked answers. It returns the record to reply with."""

    def decorate(method: Any) -> Any:
        @wraps(method)
        def view(resource: Any, request: Request, pk: str | None = None) -> Response:
            def perform() -> Any:
                rows, given = [resource.get_object()] if pk else [], {}
                resource.check_fields((answers or serializers.Serializer)(), rows[0] if rows else None)
                if answers:
                    is_edit = request.method == "PATCH"
                    checked = answers(rows[0] if is_edit else None, data=request.data, partial=is_edit)
                    checked.is_valid(raise_exception=True)
                    given = checked.validated_data
                result = method(resource, *rows, by=request.user, **given) or rows[0]
                return (
                    reply(result).data
                    if reply
                    else resource.get_serializer(resource.get_queryset().get(pk=result.pk)).data
                )

            return _once(request, perform, status)

        vars(view).update(permission=permission, answers=answers, reply=reply, status=status)
        return extend_schema(request=answers, parameters=[KEY])(view)

    return decorate


def deed(permission: str, answers: Any = None, **options: Any) -> Callable[[Any], Any]:
    """A workflow action on one record."""

    def decorate(method: Any) -> Any:
        path = method.__name__.replace("_", "-")
        return action(detail=True, methods=["post"], url_path=path)(write(permission, answers, **options)(method))

    return decorate


def _once(request: Request, perform: Callable[[], Any], status: int) -> Response:
    """The key is claimed in the write's own transaction: a twin waits for it, and a refusal leaves it free."""
    key = request.headers.get("Idempotency-Key", "")
    if len(key) > 200 or not key.isprintable():
        raise serializers.ValidationError({"Idempotency-Key": "Give up to 200 printable characters."})
    if not key:
        return Response(perform(), status)
    remade = None
    with transaction.atomic():
        digest = _digest(request)
        reply, is_new = RememberedReply.objects.get_or_create(
            user=request.user, key=key, defaults={"request_digest": digest}
        )
        if is_new:
            try:
                reply.status, reply.body = status, perform()
                reply.save()
            except (DraftChanged, NeedsManager) as change:  # These leave work to keep: the draft, remade.
                remade = change
                reply.delete()
        elif reply.request_digest != digest:
            raise Refusal("This Idempotency-Key was used for a different request.")
    if remade:
        raise remade
    return Response(reply.body, reply.status)


def _digest(request: Request) -> str:
    def content(value: Any) -> Any:
        if not isinstance(value, File):
            return value
        digest = hashlib.sha256()
        for chunk in value.chunks():
            digest.update(chunk)
        return value.name, digest.hexdigest()

    data = sorted((k, content(v)) for k, v in request.data.items()) if hasattr(request.data, "items") else request.data
    return hashlib.sha256(repr((request.method, request.path, data)).encode("utf-8", "replace")).hexdigest()


def questions(name: str, **fields: serializers.Field) -> type[serializers.Serializer]:
    return type(f"{name}Serializer", (serializers.Serializer,), fields)


def text(**options: Any) -> serializers.CharField:
    return serializers.CharField(**{"max_length": 5000} | options)


def day(**options: Any) -> serializers.DateField:
    return serializers.DateField(validators=[check_year], **options)


Reason = questions("Reason", reason=text())
