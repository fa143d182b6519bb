"""Running the site from one process."""

from collections.abc import Callable
from threading import Thread
from typing import Any

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from waitress.server import BaseWSGIServer, MultiSocketServer, create_server

from common.errors import Refusal
from operations.worker import work_forever

LOCALHOST = "127.0.0.1"
HIGHEST_PORT = 65535


def serve(*, port: int, say: Callable[[str], None], host: str = LOCALHOST) -> None:
    """Serve the site until the process is stopped. `say` is told its address once it is listening."""
    server = _listen(host, port)
    start_worker()
    address = settings.SITE_URL if settings.SECURE_SSL_REDIRECT else f"http://{_name_of(host)}:{port}"
    say(f"Meetpoint is at {address}/admin/ (Ctrl-C stops it).")
    server.run()


def start_worker() -> None:
    """Run the worker and the schedule in a thread of this process, unless Celery runs them."""
    if not settings.REDIS_URL:
        Thread(target=work_forever, name="worker", daemon=True).start()


def _listen(host: str, port: int) -> BaseWSGIServer | MultiSocketServer:
    """Return a server that has opened the port, or refuse with the cause."""
    if not 1 <= port <= HIGHEST_PORT:
        raise Refusal(f"{port} is not a port from 1 to {HIGHEST_PORT}.")
    options: dict[str, Any] = {"threads": 8, "max_request_body_size": settings.LARGEST_UPLOAD, "ident": "Meetpoint"}
    if settings.SECURE_SSL_REDIRECT:
        options |= {"trusted_proxy": settings.PROXY, "trusted_proxy_headers": "x-forwarded-proto x-forwarded-for"}
    try:
        return create_server(get_wsgi_application(), host=host, port=port, **options)
    except ValueError:
        raise Refusal(f"{host!r} is not an address of this machine. Choose another with --host.") from None
    except OSError as error:
        raise Refusal(
            f"Port {port} cannot be used on {host}: {error.strerror}. Choose another with --port or --host."
        ) from None


def _name_of(host: str) -> str:
    """Return the host as a browser on this machine would write it."""
    if host in (LOCALHOST, "0.0.0.0", "::"):
        return "localhost"
    is_ipv6 = ":" in host
    return f"[{host}]" if is_ipv6 else host
