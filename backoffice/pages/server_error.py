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
    if not (breakdown := breakdown_behind(sys.exception())):
        return _answer(request, 500, "server_error", "The request failed. The cause is in the server's log.")
    response = _answer(request, 503, "unavailable", f"{breakdown} Try again once that is mended.")
    log_response("%s", breakdown, response=response, request=request)  # In place of a traceback for every request.
    return response


def _answer(request: HttpRequest, status: int, code: str, message: str) -> HttpResponse:
    if request.path_info.startswith("/api/"):
        return JsonResponse(body(status, message, {}) | {"code": code}, status=status)
    return HttpResponse(format_html(PAGE, title=code.replace("_", " ").capitalize(), message=message), status=status)
