"""Write the manual's page of terms, and the JSON Schema of a tariff file, from the terms and their wording.

Run `python -m scripts.tariff_reference` after a change to either. A test fails until you do.
"""

import json
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

import django

from tariffs.terms.wording import NOTICES, Place, places
from tariffs.vocabulary import NoticeCause, OutageCause

DOCS = Path(__file__).parent.parent / "docs"
INTRODUCTION = """# Tariff terms

This page lists every term that a [tariff file](tariffs.md) can state. A file states only those that differ from the
defaults. Each term that it states needs a `section`, a `reading`, or both, and keeps the default of any setting that it
leaves out.

```toml
[terms]
due_date = { days = 31, moves = "forward", section = "2.4.1" }
usage.floor = { percent = 10, jurisdiction = "intrastate", section = "2.3.11" }
```

N stands for a setting's number, and LIST for its list. The [glossary](glossary.md) explains PIU, PVU and intraMTA.
"""


def files() -> dict[Path, str]:
    """Return what each published file should hold."""
    from tariffs.schema import tariff_schema  # It needs Django to be set up.

    page = [INTRODUCTION, *("\n".join(_section(place)) + "\n" for place in places())]
    return {
        DOCS / "tariff-terms.md": "\n".join(page),
        DOCS / "tariff.schema.json": json.dumps(tariff_schema(), indent=1) + "\n",
    }


def _section(place: Place) -> Iterator[str]:
    from tariffs.schema import meaning_of

    name = f"{NOTICES}.CAUSE" if place.name == NOTICES else place.name
    yield f"## {place.title}: `{name}`\n"
    sentences = [place.words.get("says", "")]
    if place.name == NOTICES:
        sentences.append(f"CAUSE is one of {_code(NoticeCause)}.")
    if not place.settings:
        sentences.append("It has no settings.")
    if place.left_out is None:
        sentences.append(f"Left out: {place.words['without']}")
    if any(sentences):
        yield " ".join(filter(None, sentences)) + ("\n" if place.settings else "")
    if place.settings:
        yield "| Setting | Meaning | Default |\n|---|---|---|"
    for setting in place.settings:
        yield f"| `{setting}` | {meaning_of(place, setting)}{_members(place, setting)} | {_default(place, setting)} |"


def _members(place: Place, setting: str) -> str:
    """Return a sentence on what a list may hold, or nothing for any other setting."""
    field = place.kind.model_json_schema()["properties"][setting]
    members = OutageCause if setting == "excluded_causes" else field.get("items", {}).get("enum")
    return f" It may hold {_code(members)}." if members else ""


def _default(place: Place, setting: str) -> str:
    if place.kind.model_fields[setting].is_required():
        return "Needed"
    value = place.default_of(setting)
    if value is None:
        return "None"
    return _code(value) if isinstance(value, tuple) else f"`{str(value).lower()}`"


def _code(words: Iterable[object]) -> str:
    return ", ".join(f"`{word}`" for word in words)


if __name__ == "__main__":
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
    django.setup()
    for path, text in files().items():
        path.write_text(text, encoding="utf-8")
