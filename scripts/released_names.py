"""Holds the code to the public names of earlier releases.

`python scripts/released_names.py` lists each recorded name that is gone, or that no longer takes its arguments.
`python scripts/released_names.py --record VERSION` records this version's names, for later ones to keep.
"""

import argparse
import ast
import inspect
import os
import sys
import tomllib
from collections.abc import Iterator
from importlib import import_module
from inspect import Parameter, Signature
from pathlib import Path
from tempfile import TemporaryDirectory

import django

ROOT = Path(__file__).resolve().parent.parent
RECORDS = ROOT / "tests" / "upgrades" / "released_names"
INDENT = "    "
BY_PLACE = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
BY_NAME = (Parameter.POSITIONAL_OR_KEYWORD, Parameter.KEYWORD_ONLY)


def record(root: Path) -> Iterator[str]:
    """Yield each module's path, and under it each public name with its parameters."""
    packages = tomllib.loads((root / "pyproject.toml").read_text())["tool"]["mypy"]["packages"]
    for file in sorted(file for package in packages for file in (root / package).rglob("*.py")):
        if "migrations" in file.parts:
            continue
        module_path = ".".join(file.relative_to(root).with_suffix("").parts).removesuffix(".__init__")
        yield module_path
        for name in _public_names(ast.parse(file.read_text())):
            yield INDENT + name + _parameters_as_text(_find(module_path, name))


def breaks(recorded: str) -> Iterator[str]:
    """Yield a sentence for each recorded name that a program could no longer use as it did."""
    module_path = ""
    for line in recorded.splitlines():
        name, _, parameters = line.strip().partition("(")
        if not line.startswith(INDENT):
            module_path, name = line, "__name__"
        try:
            found = _find(module_path, name)
        except (ImportError, AttributeError):
            yield f"{module_path}.{name} is gone."
            continue
        if parameters and not still_takes(found, _signature_from_text(f"({parameters}")):
            yield f"{module_path}.{name} no longer takes ({parameters}."


def still_takes(function: object, released: Signature) -> bool:
    """Return whether every call that fitted the released signature fits the function, and means the same."""
    current = _signature_of(function)
    if current is None:
        return False
    parameters = released.parameters.values()
    places = [each.name for each in parameters if each.kind in BY_PLACE]
    current_places = [each.name for each in current.parameters.values() if each.kind in BY_PLACE]
    if any(then != now for then, now in zip(places, current_places, strict=False)):
        return False
    kinds = {each.kind for each in current.parameters.values()}
    if any(each.kind not in kinds for each in parameters if each.kind not in BY_PLACE + BY_NAME):
        return False  # It took *args or **kwargs.
    keywords = {each.name: None for each in parameters if each.kind == Parameter.KEYWORD_ONLY}
    required = [each for each in parameters if each.default is Parameter.empty]
    try:
        current.bind(*places, **keywords)
        current.bind(
            *(each.name for each in required if each.kind == Parameter.POSITIONAL_ONLY),
            **{each.name: None for each in required if each.kind in BY_NAME},
        )
    except TypeError:
        return False
    return True


def _public_names(module: ast.Module) -> Iterator[str]:
    """Yield a module's own functions, classes, methods and constants. What it imports is not its own."""
    for node in module.body:
        names: list[str] = []
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names.append(node.name)
        if isinstance(node, ast.ClassDef):
            names += [f"{node.name}.{each.name}" for each in node.body if isinstance(each, ast.FunctionDef)]
        if isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            parts = (part for target in targets for part in ast.walk(target))
            names += [part.id for part in parts if isinstance(part, ast.Name) and isinstance(part.ctx, ast.Store)]
        yield from (name for name in names if name != "logger" and "._" not in f".{name}")


def _find(module_path: str, name: str) -> object:
    found = import_module(module_path)
    for part in name.split("."):
        found = getattr(found, part)
    return found


def _signature_of(function: object) -> Signature | None:
    try:
        return inspect.signature(function) if callable(function) else None
    except (TypeError, ValueError):
        return None


def _parameters_as_text(found: object) -> str:
    """Return parameters as Python writes them, with no annotations and `None` for any default."""
    signature = _signature_of(found) if inspect.isroutine(found) or inspect.isclass(found) else None
    if signature is None:
        return ""
    bare = [
        Parameter(each.name, each.kind, default=Parameter.empty if each.default is Parameter.empty else None)
        for each in signature.parameters.values()
    ]
    return str(Signature(bare))


def _signature_from_text(parameters: str) -> Signature:
    return inspect.signature(eval(f"lambda {parameters[1:-1]}: None"))


def start_django(root: Path, home: str) -> None:
    """Turn every optional part on, so that all modules can be imported. Nothing connects to a server."""
    sys.path.insert(0, str(root))
    import_module("meetpoint")
    os.environ.update(DJANGO_SETTINGS_MODULE="meetpoint.config.settings", MEETPOINT_HOME=home, MEETPOINT_MFA="yes")
    os.environ.update(DATABASE_URL="", REDIS_URL="redis://localhost")
    django.setup()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--record", metavar="VERSION")
    parser.add_argument("--checkout", type=Path, default=ROOT, help="The code to record or check. Default: this.")
    options = parser.parse_args()
    with TemporaryDirectory() as home:
        start_django(options.checkout, home)
        if options.record:
            (RECORDS / f"{options.record}.txt").write_text("\n".join(record(options.checkout)) + "\n")
            return
        found = [fault for file in sorted(RECORDS.glob("*.txt")) for fault in breaks(file.read_text())]
    if found:
        sys.exit(
            "\n".join([*dict.fromkeys(found), "For a name that has moved, add a row to meetpoint/released_paths.py."])
        )


if __name__ == "__main__":
    main()
