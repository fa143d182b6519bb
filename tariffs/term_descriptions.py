"""A tariff's terms as rows that a person can read."""

from collections.abc import Iterator

from pydantic import BaseModel

from common.files.tables import cell_text
from tariffs.terms.base import Term


def term_rows(terms: BaseModel | dict, path: tuple[str, ...] = ()) -> Iterator[list[str]]:
    """Yield a row for each term: its title, its settings, its section and our reading.

    A group of terms, such as `usage`, gives a row for each term in it. `path` names the groups that `terms` is inside.
    """
    for name, term in dict(terms).items():
        term_path = (*path, name)
        if term is None:
            yield [_title(term_path), "No provision", "", ""]
        elif isinstance(term, Term):
            yield [_title(term_path), _settings_text(term), term.section, term.reading]
        else:
            yield from term_rows(term, term_path)


def _title(path: tuple[str, ...]) -> str:
    return " › ".join(path).replace("_", " ").capitalize()  # noqa: RUF001


def _settings_text(term: Term) -> str:
    """Return the settings that have a value, such as "percent: 1.5; marks: later bill dates"."""
    settings = term.model_dump(exclude={"section", "reading"}, exclude_none=True)
    text = "; ".join(f"{name}: {_value_text(value)}" for name, value in settings.items())
    return text.replace("_", " ")


def _value_text(value: object) -> str:
    return ", ".join(value) if isinstance(value, tuple) else cell_text(value)
