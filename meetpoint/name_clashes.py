"""Catching another module that has the name of one of our packages.

Their names are common ones. A script's own `config.py` would be imported in place of ours, and fail far from its cause.
"""

from importlib.util import find_spec
from pathlib import Path

PACKAGES = ("api", "backoffice", "billing", "common", "config", "deposits", "disputes", "operations", "tariffs")


def check() -> None:
    """Raise ImportError, naming the file, if Python would find someone else's module for one of our packages."""
    root = Path(__file__).resolve().parent.parent
    for package in PACKAGES:
        spec = find_spec(package)
        if spec and spec.origin and Path(spec.origin).resolve().parent != root / package:
            raise ImportError(
                f"{spec.origin} hides Meetpoint's own package {package!r}. "
                "Rename that file, or give Meetpoint a Python environment of its own."
            )
