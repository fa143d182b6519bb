"""What a test needs to know about a route: whose work it is, and a request that succeeds there."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import URLResolver, get_resolver

ROLES = ("Visitor", "No role", "Auditor", "Clerk", "Manager", "Superuser")
# Besides the kinds of work in the manual's table.
ANYONE, STAFF, NOBODY = "Anyone", "Staff", "Nobody"


@cache
def roles_by_work():
    """Read the manual's table of roles, so that the tests prove the table itself."""
    manual = (Path(__file__).parents[2] / "docs" / "roles.md").read_text(encoding="utf-8")
    table = manual[manual.index("| Work |") :].partition("\n\n")[0]
    header, _, *rows = ([cell.strip() for cell in line.strip("|").split("|")] for line in table.splitlines())
    marked = {row[0]: {role for role, cell in zip(header, row, strict=True) if cell == "Yes"} for row in rows}
    by_work = {work: roles | {"Superuser"} for work, roles in marked.items()}
    return by_work | {ANYONE: set(ROLES), STAFF: set(ROLES[1:]), NOBODY: set()}


@dataclass(frozen=True)
class Door:
    """`address` and `body` are values, or functions of the books."""

    address: str | Callable
    reads: str | None = None  # Whose GET is answered with the page. None for a route that only sends people on.
    writes: str = NOBODY  # Whose request, by `method`, changes the database.
    body: dict | Callable | None = None
    method: str = "POST"
    is_json: bool = False


def upload(name, text):
    return SimpleUploadedFile(name, text.encode())


def routes(patterns=None, prefix="", namespace=""):
    """Yield each route's name or, if it has none, its pattern."""
    for each in get_resolver().url_patterns if patterns is None else patterns:
        pattern = f"{prefix}{each.pattern}"
        if isinstance(each, URLResolver):
            yield from routes(each.url_patterns, pattern, f"{each.namespace}:" if each.namespace else namespace)
        else:
            yield f"{namespace}{each.name}" if each.name else f"/{pattern}"
