"""Saying terms in plain sentences. The sentences are in `wording.toml`, which explains its own shape."""

import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from importlib.resources import files
from typing import Any, get_args

from pydantic import BaseModel

from common.money import plain
from tariffs.terms import Terms
from tariffs.terms.base import Term

NOTICES = "notices"  # The one table that holds a term for each of several causes.


@dataclass(frozen=True)
class Place:
    """A place in a tariff's `[terms]` where a term can stand."""

    path: tuple[str, ...]
    kind: type[Term]
    left_out: Term | None  # What stands there if the file has nothing.

    @property
    def name(self) -> str:
        return ".".join(self.path)

    @property
    def words(self) -> dict[str, str]:
        return _wording()["terms"].get(self.name, {})

    @property
    def title(self) -> str:
        return self.words.get("title", self.name)

    @property
    def settings(self) -> list[str]:
        """The names of its settings, in the order in which they read best."""
        names = [name for name in self.kind.model_fields if name not in Term.model_fields]
        return sorted(names, key=lambda name: name != "determined")

    def default_of(self, setting: str) -> object:
        """Return the value of a setting that a file leaves out. One that is needed has pydantic's mark for none."""
        if self.left_out:
            return getattr(self.left_out, setting)
        return self.kind.model_fields[setting].default

    def wording_of(self, setting: str) -> dict[str, str]:
        """Return a setting's sentences, by the value that each is for."""
        for kind in self.kind.__mro__:
            found = _wording()["settings"].get(kind.__name__, {}).get(setting)
            if found:
                return {"any": found} if isinstance(found, str) else found
        return {}

    def sentences(self, term: Term | None) -> list[str]:
        """Return what the term says. In a term that the file states, each setting at its default is marked."""
        if term is None:
            return [self.words.get("without", "There is no provision.")]
        sentences = [self.words.get("says", "")]
        for setting in self.settings:
            value = getattr(term, setting)
            sentence = "" if setting in term.unused_settings else self._sentence(setting, value)
            if sentence and value == self.default_of(setting) and not term.is_default:
                sentence = f"{sentence.removesuffix('.')} (default)."
            sentences.append(sentence)
        return [sentence for sentence in sentences if sentence]

    def _sentence(self, setting: str, value: object) -> str:
        wording = self.wording_of(setting) or {"any": f"{setting}: {{}}."}
        if value is None or value == ():
            return wording.get("none", "")
        return wording.get(str(value).lower(), wording.get("any", "")).format(_value_text(value))


@cache
def places() -> list[Place]:
    """Return every place for a term, in the order of `Terms`."""
    return list(_places_in(Terms, path=()))


def each_term(terms: Terms) -> Iterator[tuple[str, Place, Term | None]]:
    """Yield the title, the place and the term of everything that these terms state or leave out."""
    for place in places():
        found: Any = terms
        for name in place.path:
            found = getattr(found, name)
        if place.name != NOTICES:
            yield place.title, place, found
        elif not found:
            yield place.title, place, None
        else:
            yield from ((f"{place.title} for {cause.label.lower()}", place, term) for cause, term in found.items())


def _places_in(group: type[BaseModel], *, path: tuple[str, ...]) -> Iterator[Place]:
    for name, field in group.model_fields.items():
        kinds = get_args(field.annotation) or (field.annotation,)
        kind = next(each for each in kinds if isinstance(each, type) and issubclass(each, BaseModel))
        if issubclass(kind, Term):
            yield Place((*path, name), kind, field.default if isinstance(field.default, Term) else None)
        else:
            yield from _places_in(kind, path=(*path, name))


def _value_text(value: object) -> str:
    if isinstance(value, tuple):
        words = _wording()["words"]
        return ", ".join(words.get(member, member.replace("_", " ")) for member in value)
    return plain(value) if isinstance(value, Decimal) else str(value)


@cache
def _wording() -> dict[str, Any]:
    return tomllib.loads(files("tariffs.terms").joinpath("wording.toml").read_text(encoding="utf-8"))
