import os
import subprocess
import sys

SCRIPT = """
import sys
from operations import pipes
pipes.outlast_readers()
print("x" * 100_000)
print("y", file=sys.stderr)
print("Left in the buffer")
sys.exit(0 if pipes.is_output_read() else 3)
"""


def exit_status(**streams):
    return subprocess.run([sys.executable, "-c", SCRIPT], check=False, timeout=60, **streams)


def test_a_command_whose_reader_has_gone_finishes_quietly_with_its_own_status():
    reading, writing = os.pipe()
    os.close(reading)
    unread = exit_status(stdout=writing, stderr=subprocess.PIPE)
    both_unread = exit_status(stdout=writing, stderr=writing)
    os.close(writing)
    assert (unread.returncode, unread.stderr, both_unread.returncode) == (3, b"y\n", 3)


def test_a_reader_that_stays_gets_everything():
    read = exit_status(capture_output=True)
    assert (read.returncode, read.stdout) == (0, b"x" * 100_000 + b"\nLeft in the buffer\n")
