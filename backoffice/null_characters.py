"""Turning away requests that hold a NUL character, which PostgreSQL can neither store nor search for."""

from collections.abc import Iterator

from django.http import HttpRequest, HttpResponse, HttpResponseBadRequest, JsonResponse, QueryDict
from django.utils.deprecation import MiddlewareMixin

from api import errors

NUL = "\0"
CAUSE = "A NUL character is not allowed."


class NullCharacterCheck(MiddlewareMixin):
    """Middleware that answers 400 to a NUL in a request's address, query or form.

    It is middleware because filters, searches, addresses and the lockout all query before any form has been checked.
    """

    def process_view(self, request: HttpRequest, *_: object) -> HttpResponse | None:
        is_api = request.path_info.startswith("/api/")
        at_fault = list(_fields_at_fault(request.GET))
        if NUL in request.path_info:
            at_fault.append("address")
        if not is_api:  # The API reads a body only after the token, and its fields refuse NUL themselves.
            at_fault += _fields_at_fault(request.POST)
        if not at_fault:
            return None
        message = f"{', '.join(at_fault)}: {CAUSE}"
        if is_api:
            faults = {name: [CAUSE] for name in at_fault}
            return JsonResponse(errors.body(400, message, faults), status=400)
        return HttpResponseBadRequest(message, content_type="text/plain; charset=utf-8")


def _fields_at_fault(fields: QueryDict) -> Iterator[str]:
    """Yield the name, less any NUL, of each field that has one in its name or in a value."""
    for name, values in fields.lists():
        if any(NUL in text for text in (name, *values)):
            yield name.replace(NUL, "")
