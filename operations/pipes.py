"""Output into a pipe whose reader may stop early, as in `meetpoint export lines | head`.

A command then finishes its work unheard, and exits with its usual status. Stopping it at that point could leave bills
issued and their mail unsent.
"""

import io
import sys
from typing import Any, TextIO


class _Pipe(io.FileIO):
    """A standard stream that drops whatever is written once nobody reads it."""

    has_reader = True

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except BrokenPipeError:
            self.has_reader = False
            return len(data)


def outlast_readers() -> None:
    """Have standard output and standard error survive the end of their readers."""
    if sys.stdout is sys.__stdout__:
        sys.stdout = _lasting(sys.stdout)
    if sys.stderr is sys.__stderr__:
        sys.stderr = _lasting(sys.stderr)


def _lasting(stream: Any) -> TextIO:
    """Return a stream that writes to the same place in the same way, through a `_Pipe`."""
    if stream is None or stream.isatty():
        return stream
    stream.flush()
    pipe = _Pipe(stream.fileno(), "w", closefd=False)
    is_prompt = stream.line_buffering or stream.write_through
    return io.TextIOWrapper(io.BufferedWriter(pipe), stream.encoding, stream.errors, line_buffering=is_prompt)


def is_output_read() -> bool:
    """Return whether anything still reads standard output, so that a command that only prints can stop early."""
    pipe = getattr(getattr(sys.stdout, "buffer", None), "raw", None)
    return not isinstance(pipe, _Pipe) or pipe.has_reader
