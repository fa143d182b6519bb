"""Carrying the changes between two versions of a tariff's terms over to a third, which may have changes of its own.

It goes by the shape of `Terms` alone, so it needs no list of terms.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from pydantic import ValidationError

from tariffs.terms import Terms

TermPath = tuple[str, ...]  # A term's name, after the names of the groups that it is in.
Settings = dict[str, Any]  # One term's, with its section and its reading.
SOURCES = ("section", "reading")


class Outcome(Enum):
    APPLIES = auto()
    ALREADY_THERE = auto()
    CLASHES = auto()  # The third version changed the same thing in another way, and keeps its term whole.


@dataclass(frozen=True)
class Change:
    """One term that differs between two versions, and what becomes of it in the third. None is no provision."""

    path: TermPath
    before: Settings | None
    after: Settings | None
    own: Settings | None  # The third version's term, as it was found.
    outcome: Outcome


@dataclass(frozen=True)
class Carried:
    """The third version with the changes made, and an account of each."""

    terms: Terms
    changes: list[Change]


def carry_over(*, before: Terms, after: Terms, onto: Terms, insist: bool = False) -> Carried:
    """Make each change from `before` to `after` in `onto`. With `insist`, a change wins any clash."""
    old_terms = dict(_each_term(before.model_dump()))
    new_terms = dict(_each_term(after.model_dump()))
    own_terms = dict(_each_term(onto.model_dump()))
    changes = []
    for path in new_terms | old_terms:
        old = old_terms.get(path)
        new = new_terms.get(path)
        own = own_terms.get(path)
        if old == new:
            continue
        outcome = Outcome.CLASHES
        for candidate in _candidates(old=old, new=new, own=own, insist=insist):
            if changed := _with_term(onto, path, candidate):
                outcome = Outcome.ALREADY_THERE if changed == onto else Outcome.APPLIES
                onto = changed
                break
        changes.append(Change(path=path, before=old, after=new, own=own, outcome=outcome))
    return Carried(onto, changes)


def _each_term(group: dict[str, Any], path: TermPath = ()) -> Iterator[tuple[TermPath, Settings]]:
    """Yield each term that a group states, however deep. A term is told from a group by its section."""
    for name, member in group.items():
        if member is None:
            continue
        if "section" in member:
            yield (*path, name), member
        else:
            yield from _each_term(member, (*path, name))


def _candidates(
    *, old: Settings | None, new: Settings | None, own: Settings | None, insist: bool
) -> Iterator[Settings | None]:
    """Yield what the term could become, the best first. A clash yields nothing, unless the change insists."""
    if own in (old, new):
        yield new
        return
    if old and new and own:
        changed = [name for name in new if new[name] != old[name]]
        clashing = [name for name in changed if own[name] not in (old[name], new[name])]
        if insist:
            yield own | {name: new[name] for name in changed}
        elif set(clashing) <= set(SOURCES):  # A citation of its own is kept, and stops no setting.
            yield own | {name: new[name] for name in changed if name not in clashing}
    if insist:
        yield new


def _with_term(terms: Terms, path: TermPath, settings: Settings | None) -> Terms | None:
    """Return the terms with one replaced or removed, or None if the result is not valid."""
    tree = terms.model_dump()
    *groups, name = path
    group = tree
    for group_name in groups:
        group[group_name] = group.get(group_name) or {}
        group = group[group_name]
    if settings is None:
        group.pop(name, None)
    else:
        group[name] = settings
    try:
        return Terms.model_validate(tree)
    except ValidationError:
        return None
