from typing import Any

from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiResponse

from meetpoint.api.errors import CODES, ErrorSerializer


def with_errors(replies: dict[Any, Any]) -> dict[Any, Any]:
    return replies | {status: OpenApiResponse(ErrorSerializer(many=False), code) for status, code in CODES.items()}


class Schema(AutoSchema):
    """Adds each write's real reply, and the error shape, to the OpenAPI description."""

    def get_response_serializers(self) -> Any:
        method = getattr(self.view, self.view.action, None)
        reply = getattr(method, "reply", None) or super().get_response_serializers()
        return with_errors({getattr(method, "status", 200): reply})
