"""Saying on every page that today's date is pretended."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse

from common.clock import pretended_today

Handler = Callable[[HttpRequest], HttpResponse]


def date_banner(get_response: Handler) -> Handler:
    """Middleware, because the theme's login and admin pages share no block to put it in."""

    def add_banner(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        if (today := pretended_today()) and not response.streaming and "text/html" in response.get("Content-Type", ""):
            banner = f'<div class="mp-banner" role="status">Today is set to {today} by MEETPOINT_TODAY</div></body>'
            response.content = response.content.replace(b"</body>", banner.encode(), 1)
            response["Content-Length"] = len(response.content)
        return response

    return add_banner
