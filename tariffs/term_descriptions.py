"""A tariff's terms as rows that a person can read."""

from collections.abc import Iterator

from pydantic import BaseModel

from common.files.tables import cell_text
from tariffs.terms.base import Term


def term_rows(terms: BaseModel | dict, path: tuple[str, ...] = ()) -> Iterator[list[str]]:
    for key, term in dict(terms).items():
        title = " › ".join((*path, key)).replace("_", " ").capitalize()  # noqa: RUF001
        if term is None:
            yield [title, "No provision", "", ""]
        elif isinstance(term, Term):
            values = term.model_dump(exclude={"section", "reading"}, exclude_none=True)
            text = "; ".join(f"{name}: {_written(value)}" for name, value in values.items())
            yield [title, text.replace("_", " "), term.section, term.reading]
        else:
            yield from term_rows(term, (*path, key))


def _written(value: object) -> str:
    return ", ".join(value) if isinstance(value, tuple) else cell_text(value)
