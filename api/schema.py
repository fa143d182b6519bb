"""What the OpenAPI document says beyond what drf-spectacular works out by itself."""

from typing import Any

from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiResponse
from rest_framework.serializers import Serializer

from api.errors import CODES, ErrorSerializer


def with_errors(replies: dict[Any, Any]) -> dict[Any, Any]:
    """Return a route's replies, which are keyed by status, together with the errors that any route may give."""
    errors = {status: OpenApiResponse(ErrorSerializer(many=False), description=code) for status, code in CODES.items()}
    return replies | errors


class Schema(AutoSchema):
    """Adds each write's real reply, and the error shape, to the OpenAPI description."""

    def get_description(self) -> str:
        """Name the fields that an action on a record reads, since its body is described as the record itself."""
        method = getattr(self.view, self.view.action, None)
        description = super().get_description()
        # `write` leaves `answers` on a method, and the framework's `action` leaves `mapping`. A `deed` has both.
        if method is None or not (hasattr(method, "answers") and hasattr(method, "mapping")):
            return description
        return f"{description} {_what_it_reads(method.answers)}".strip()

    def get_response_serializers(self) -> dict[Any, Any]:
        """Return the route's replies by status: the one that `write` names or else the usual one, and the errors."""
        method = getattr(self.view, self.view.action, None)
        reply = getattr(method, "reply", None) or super().get_response_serializers()
        status = getattr(method, "status", 200)
        return with_errors({status: reply})


def _what_it_reads(answers: type[Serializer] | None) -> str:
    """Return a sentence that names the fields of an action's body."""
    fields = answers().fields if answers else {}
    if not fields:
        return "It needs no body."
    names = [f"`{name}`" if field.required else f"`{name}` (optional)" for name, field in fields.items()]
    return f"It reads only these fields: {', '.join(names)}."
