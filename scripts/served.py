"""Running `demo` or `serve` for a script."""

import os
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PATIENCE = 600  # Seconds.


@contextmanager
def served(*command: str | Path, folder: Path | None = None, **variables: str) -> Iterator[str]:
    """Gives the site's address. It gets none of the caller's settings, so no real database or mail server is used."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = str(probe.getsockname()[1])
    arguments, env = [*command, "--port", port], {"PATH": os.defpath, **variables}
    with subprocess.Popen(arguments, cwd=folder, env=env, stdout=subprocess.PIPE, text=True) as server:
        (watchdog := threading.Timer(PATIENCE, server.kill)).start()
        try:
            if not any(line.startswith("Meetpoint is at") for line in server.stdout or ()):
                sys.exit(f"`{command[-1]}` did not start.")
            yield f"http://127.0.0.1:{port}"
        finally:
            watchdog.cancel()
            server.kill()
