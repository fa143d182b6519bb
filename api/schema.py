from typing import Any

from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiResponse

from api.errors import CODES, ErrorSerializer


def with_errors(replies: dict[Any, Any]) -> dict[Any, Any]:
    return replies | {status: OpenApiResponse(ErrorSerializer(many=False), code) for status, code in CODES.items()}


class Schema(AutoSchema):
    """Adds each write's real reply, and the error shape, to the OpenAPI description."""

    def get_description(self) -> str:
        """Name the fields that an action on a record reads, since its body is described as the record itself."""
        method = getattr(self.view, self.view.action, None)
        if not (hasattr(method, "answers") and hasattr(method, "mapping")):
            return super().get_description()
        fields = method.answers().fields if method.answers else {}  # type: ignore[union-attr]
        names = [f"`{name}`" if field.required else f"`{name}` (optional)" for name, field in fields.items()]
        takes = f"It reads only these fields: {', '.join(names)}." if names else "It needs no body."
        return f"{super().get_description()} {takes}".strip()

    def get_response_serializers(self) -> Any:
        method = getattr(self.view, self.view.action, None)
        reply = getattr(method, "reply", None) or super().get_response_serializers()
        return with_errors({getattr(method, "status", 200): reply})
