"""Saying on every page that today's date is pretended."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse

from common.clock import pretended_today

Handler = Callable[[HttpRequest], HttpResponse]


def date_banner(get_response: Handler) -> Handler:
    """Return middleware that adds a banner to each web page while MEETPOINT_TODAY is set.

    It is middleware because the theme's login and admin pages share no block to put it in.
    """

    def add_banner(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        today = pretended_today()
        is_a_page = not response.streaming and "text/html" in response.get("Content-Type", "")
        if today and is_a_page:
            banner = f'<div class="mp-banner" role="status">Today is set to {today} by MEETPOINT_TODAY</div>'
            response.content = response.content.replace(b"</body>", f"{banner}</body>".encode(), 1)
            response["Content-Length"] = len(response.content)
        return response

    return add_banner
