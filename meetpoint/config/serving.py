"""Running the site from one process."""

from collections.abc import Callable
from threading import Thread

from django.conf import settings
from waitress.server import create_server

from meetpoint.common.errors import Refusal
from meetpoint.config.schedule import work_forever

LARGEST_UPLOAD = 20 * 1024**3


def serve(*, port: int, say: Callable[[str], None]) -> None:
    from meetpoint.config.wsgi import application

    if not 0 < port < 65536:
        raise Refusal(f"{port} is not a port from 1 to 65535.")
    try:
        server = create_server(
            application, host="127.0.0.1", port=port, threads=8, max_request_body_size=LARGEST_UPLOAD
        )
    except OSError as error:
        raise Refusal(f"Port {port} cannot be used: {error.strerror}. Choose another with --port.") from None
    if not settings.REDIS_URL:
        Thread(target=work_forever, name="worker", daemon=True).start()
    say(f"Meetpoint is at http://localhost:{port}/admin/ (Ctrl-C stops it).")
    server.run()
