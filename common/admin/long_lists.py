"""Paging and searching long lists without reading the rows that are not shown."""

from collections.abc import Iterable
from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import Model, Q
from django.utils.text import smart_split, unescape_string_literal


class KeysFirst(Paginator):
    """Finds the page's ids, and only then joins and reads its rows."""

    def page(self, number: int | str) -> "Page[Any]":
        rows: Any = self.object_list
        start = (self.validate_number(number) - 1) * self.per_page
        keys = list(rows.values_list("pk", flat=True)[start : start + self.per_page])
        return Page(rows.filter(pk__in=keys), int(number), self)


def matching(model: type[Model], paths: Iterable[str], text: str) -> Q:
    """Each word or quoted phrase is in one of the fields. Each field is searched in its own table, with no join."""
    wanted = Q()
    for word in smart_split(text):
        phrase = unescape_string_literal(word) if len(word) > 1 and word[0] == word[-1] in "\"'" else word
        wanted &= Q(*(containing(model, path, phrase) for path in paths), _connector=Q.OR)
    return wanted


def containing(model: Any, path: str, phrase: str) -> Q:
    name, _, rest = path.partition("__")
    if not rest:
        return Q(pk__in=model._base_manager.filter(**{f"{name}__icontains": phrase}).values("pk"))
    other = model._meta.get_field(name).related_model
    return Q(**{f"{name}__in": other._base_manager.filter(containing(other, rest, phrase)).values("pk")})
