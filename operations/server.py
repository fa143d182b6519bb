"""Running the site from one process."""

from collections.abc import Callable
from threading import Thread
from typing import Any

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from waitress.server import create_server

from common.errors import Refusal
from operations.worker import work_forever

LOCALHOST = "127.0.0.1"


def serve(*, port: int, say: Callable[[str], None], host: str = LOCALHOST) -> None:
    server = _listen(host, port)
    if not settings.REDIS_URL:
        Thread(target=work_forever, name="worker", daemon=True).start()
    address = settings.SITE_URL if settings.SECURE_SSL_REDIRECT else f"http://{_name_of(host)}:{port}"
    say(f"Meetpoint is at {address}/admin/ (Ctrl-C stops it).")
    server.run()


def _listen(host: str, port: int) -> Any:
    if not 0 < port < 65536:
        raise Refusal(f"{port} is not a port from 1 to 65535.")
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
    if host in (LOCALHOST, "0.0.0.0", "::"):
        return "localhost"
    return f"[{host}]" if ":" in host else host
