"""Meetpoint: carrier access billing.

This package is the product's face to other programs. It holds the `meetpoint` command (`cli.py`), the functions for
scripts that are named below (`python_api.py`), and the import paths of earlier releases (`released_paths.py`).
Importing it does not start Django.
"""

from meetpoint import finder, name_clashes

name_clashes.check()
finder.install()

from common.errors import Refusal  # noqa: E402
from meetpoint.python_api import bill, export, import_usage, load, rate_period, setup  # noqa: E402

__all__ = ["Refusal", "bill", "export", "import_usage", "load", "rate_period", "setup"]
