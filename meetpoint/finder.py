"""The import finder that keeps the paths in `released_paths.py` working.

An old path gives the very same module object as the new one, so a model or a setting never exists twice.
"""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from pkgutil import resolve_name
from types import ModuleType

from meetpoint.released_paths import MODULES, NAMES


def current_path(released_path: str) -> str:
    """Return the path that a released module has today. One that never moved keeps its own."""
    if released_path in MODULES:
        return MODULES[released_path]
    package, _, name = released_path.rpartition(".")
    if not package:
        return released_path
    return f"{current_path(package)}.{name}"


def _departures() -> dict[str, dict[str, str]]:
    """Return, for each of today's modules, the names that have left it and where each went."""
    departures: dict[str, dict[str, str]] = {}
    for released, current in (MODULES | NAMES).items():
        parent, _, name = released.rpartition(".")
        departures.setdefault(current_path(parent), {})[name] = current
    return departures


DEPARTURES = _departures()


def _departed(module_path: str, name: str) -> object:
    """Return what a module once held under this name."""
    if name not in DEPARTURES[module_path]:
        raise AttributeError(f"module {module_path!r} has no attribute {name!r}")
    return resolve_name(DEPARTURES[module_path][name])


def _forward_departures(module: ModuleType) -> None:
    """Let a module answer for the names that have left it, as `from meetpoint.config import worker` needs."""
    if module.__name__ in DEPARTURES:
        vars(module).setdefault("__getattr__", partial(_departed, module.__name__))


class _AliasLoader(Loader):
    """Loads a released path by importing today's, and registering that module under both."""

    def exec_module(self, placeholder: ModuleType) -> None:
        released_path = placeholder.__name__
        module = import_module(current_path(released_path))
        _forward_departures(module)
        sys.modules[released_path] = module
        for released, current in NAMES.items():
            parent, _, name = released.rpartition(".")
            if parent == released_path:
                vars(module).setdefault(name, resolve_name(current))  # `import *` never asks `__getattr__`.


class _ForwardingLoader(SourceFileLoader):
    """Loads one of today's modules as usual, and then lets it answer for the names that have left it."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _forward_departures(module)


class ReleasedPathFinder(MetaPathFinder):
    """Finds the modules that have moved, and those that something has moved out of. Python finds the rest."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        current = current_path(name)
        if current != name:
            return ModuleSpec(name, _AliasLoader()) if find_spec(current) else None
        if name not in DEPARTURES:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _ForwardingLoader(name, spec.loader.path)
        return spec


def install() -> None:
    """Put the finder ahead of Python's own, which would load a second copy of a module under its old path."""
    if any(isinstance(finder, ReleasedPathFinder) for finder in sys.meta_path):
        return
    sys.meta_path.insert(0, ReleasedPathFinder())
    for module_path in DEPARTURES.keys() & sys.modules.keys():
        _forward_departures(sys.modules[module_path])
