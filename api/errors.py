"""One shape for every error."""

from typing import Any

from django.core.exceptions import ValidationError as ModelError
from rest_framework import exceptions, serializers, views
from rest_framework.response import Response

from common.errors import Invalid, Refusal
from common.permissions import NotAllowed

CODES = {
    400: "invalid",
    401: "not_authenticated",
    403: "not_allowed",
    404: "not_found",
    409: "refused",
    429: "throttled",
}
REFUSALS = {Invalid: 400, NotAllowed: 403}


class ErrorSerializer(serializers.Serializer):
    code = serializers.CharField()
    message = serializers.CharField()
    fields_at_fault = serializers.DictField(child=serializers.ListField(child=serializers.CharField()))


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, Refusal):
        status = next((status for kind, status in REFUSALS.items() if isinstance(error, kind)), 409)
        return Response(body(status, str(error), {error.field: [str(error)]} if error.field else {}), status)
    if isinstance(error, ModelError):
        error = exceptions.ValidationError(serializers.as_serializer_error(error))
    response = views.exception_handler(error, context)
    if response is None:
        return None
    if isinstance(error, exceptions.ValidationError):
        faults = {str(name): _texts(detail) for name, detail in serializers.as_serializer_error(error).items()}
        response.data = body(400, "; ".join(f"{name}: {' '.join(texts)}" for name, texts in faults.items()), faults)
    else:
        response.data = body(response.status_code, str(response.data["detail"]), {})
    return response


def body(status: int, message: str, fields: dict[str, list[str]]) -> dict[str, Any]:
    return {"code": CODES.get(status, "invalid"), "message": message, "fields_at_fault": fields}


def _texts(detail: Any) -> list[str]:
    if isinstance(detail, dict | list):
        return [text for inner in (detail.values() if isinstance(detail, dict) else detail) for text in _texts(inner)]
    return [str(detail)]
