"""A tariff's terms, and changes to them, as rows that a person can read."""

from collections.abc import Iterable, Iterator

from pydantic import BaseModel

from common.files.tables import cell_text
from tariffs.terms.base import Term
from tariffs.terms.changes import SOURCES, Change, Outcome, Settings

NO_PROVISION = "No provision"


def term_rows(terms: BaseModel | dict, path: tuple[str, ...] = ()) -> Iterator[list[str]]:
    """Yield a row for each term: its title, its settings, its section and our reading.

    A group of terms, such as `usage`, gives a row for each term in it. `path` names the groups that `terms` is inside.
    """
    for name, term in dict(terms).items():
        term_path = (*path, name)
        if term is None:
            yield [_title(term_path), NO_PROVISION, "", ""]
        elif isinstance(term, Term):
            yield [_title(term_path), _settings_text(term.model_dump()), term.section, term.reading]
        else:
            yield from term_rows(term, term_path)


def _title(path: tuple[str, ...]) -> str:
    return " › ".join(path).replace("_", " ").capitalize()  # noqa: RUF001


def _settings_text(settings: Settings) -> str:
    """Return the settings that have a value, such as "percent: 1.5; marks: later bill dates"."""
    stated = {name: value for name, value in settings.items() if name not in SOURCES and value is not None}
    text = "; ".join(f"{name}: {_value_text(value)}" for name, value in stated.items())
    return text.replace("_", " ")


def _value_text(value: object) -> str:
    return ", ".join(map(cell_text, value)) if isinstance(value, tuple) else cell_text(value)


def change_rows(changes: Iterable[Change]) -> Iterator[list[str]]:
    """Yield a row for each change: the term's title, what changes, its section, and what becomes of it here."""
    for change in changes:
        section = (change.after or change.before or {})["section"]
        yield [_title(change.path), "\n".join(_differences(change.before, change.after)), section, _outcome(change)]


def _differences(before: Settings | None, after: Settings | None) -> Iterator[str]:
    """Yield a sentence for each way in which a term differs."""
    if after is None:
        yield "No longer a provision."
    elif before is None:
        settings = _settings_text(after)
        yield f"A new provision, with {settings}." if settings else "A new provision."
    else:
        for name, value in after.items():
            if name != "reading" and value != before[name]:
                yield f"{name.capitalize()}: {_setting_change(before[name], value)}.".replace("_", " ")
    reading_before = before["reading"] if before else ""
    if after and after["reading"] != reading_before:
        yield f"Our reading: {after['reading'] or 'none.'}"


def _setting_change(before: object, after: object) -> str:
    """Return a change such as "from 0 to 28". For a list, it names what is added or dropped if that says it all."""
    if isinstance(before, tuple) and isinstance(after, tuple):
        added = tuple(item for item in after if item not in before)
        dropped = tuple(item for item in before if item not in after)
        if bool(added) != bool(dropped):
            return f"adds {_value_text(added)}" if added else f"drops {_value_text(dropped)}"
    return f"from {_value_text(before) or 'none'} to {_value_text(after) or 'none'}"


def _outcome(change: Change) -> str:
    if change.outcome == Outcome.APPLIES:
        return "Applies"
    if change.outcome == Outcome.ALREADY_THERE:
        return "You have it already"
    if change.own is None:
        return "Left alone, since your file has no such provision"
    yours = _settings_text(change.own) or change.own["section"]
    return f"Left alone, since it clashes with your own ({yours})"
