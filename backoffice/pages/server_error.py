"""The answer to a request that failed. It uses neither the database nor the disk, since either may be the cause."""

import sys

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.html import format_html
from django.utils.log import log_response

from api.errors import body
from common.breakdowns import breakdown_behind

PAGE = (
    '<!doctype html><html lang="en"><meta charset="utf-8"><title>{title} | Meetpoint</title>'
    '<body style="font: 16px/1.5 system-ui; max-width: 36em; margin: 15vh auto"><h1>{title}</h1><p>{message}</p></body>'
)


def server_error(request: HttpRequest) -> HttpResponse:
    """Answer 503 with the cause if something broke down, such as a full disk. Answer 500 to any other failure."""
    breakdown = breakdown_behind(sys.exception())
    if not breakdown:
        message = "The request failed. The cause is in the server's log."
        return _answer(request, status=500, code="server_error", message=message)
    message = f"{breakdown} Try again once that is mended."
    response = _answer(request, status=503, code="unavailable", message=message)
    log_response("%s", breakdown, response=response, request=request)  # In place of a traceback for every request.
    return response


def _answer(request: HttpRequest, *, status: int, code: str, message: str) -> HttpResponse:
    """Return the error as JSON to a request of the API, and as a plain page to any other."""
    if request.path_info.startswith("/api/"):
        error = body(status, message, fields={}) | {"code": code}
        return JsonResponse(error, status=status)
    title = code.replace("_", " ").capitalize()
    return HttpResponse(format_html(PAGE, title=title, message=message), status=status)
