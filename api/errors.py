"""One shape for every error: a code for programs, a message for people, and the fields at fault."""

from typing import Any

from django.core.exceptions import ValidationError as ModelError
from rest_framework import exceptions, serializers, views
from rest_framework.response import Response

from common.errors import Invalid, Refusal
from common.permissions import NotAllowed

# The code that goes with each HTTP status.
CODES = {
    400: "invalid",
    401: "not_authenticated",
    403: "not_allowed",
    404: "not_found",
    409: "refused",
    429: "throttled",
}
# The status of each kind of refusal. Any other kind is a 409.
REFUSALS = {Invalid: 400, NotAllowed: 403}


# Describes what `body` returns, for the OpenAPI document.
class ErrorSerializer(serializers.Serializer):
    code = serializers.CharField()
    message = serializers.CharField()
    fields_at_fault = serializers.DictField(child=serializers.ListField(child=serializers.CharField()))


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    """Return the reply to an error that a view raised, or None for an unexpected one, which becomes a server error."""
    if isinstance(error, Refusal):
        return _reply_to_refusal(error)
    if isinstance(error, ModelError):
        error = exceptions.ValidationError(serializers.as_serializer_error(error))
    response = views.exception_handler(error, context)
    if response is None:
        return None
    if isinstance(error, exceptions.ValidationError):
        response.data = _body_of_invalid_fields(error)
    else:
        response.data = body(response.status_code, str(response.data["detail"]), fields={})
    return response


def body(status: int, message: str, fields: dict[str, list[str]]) -> dict[str, Any]:
    """Return the JSON of an error. `fields` says what is wrong with each field at fault."""
    return {"code": CODES.get(status, "invalid"), "message": message, "fields_at_fault": fields}


def _reply_to_refusal(refusal: Refusal) -> Response:
    status = _status_of(refusal)
    message = str(refusal)
    fields = {refusal.field: [message]} if refusal.field else {}
    return Response(body(status, message, fields), status)


def _status_of(refusal: Refusal) -> int:
    for kind, status in REFUSALS.items():
        if isinstance(refusal, kind):
            return status
    return 409


def _body_of_invalid_fields(error: exceptions.ValidationError) -> dict[str, Any]:
    """Return the JSON of a validation error, whose message repeats every field's faults."""
    details = serializers.as_serializer_error(error)
    faults = {str(name): _messages_in(detail) for name, detail in details.items()}
    message = "; ".join(f"{name}: {' '.join(causes)}" for name, causes in faults.items())
    return body(400, message, faults)


def _messages_in(detail: object) -> list[str]:
    """Return a field's messages as one flat list. Those of a nested field come in dicts and lists."""
    if isinstance(detail, dict):
        detail = list(detail.values())
    if not isinstance(detail, list):
        return [str(detail)]
    messages = []
    for inner_detail in detail:
        messages += _messages_in(inner_detail)
    return messages
