"""Paging and searching long lists without reading the rows that are not shown."""

from collections.abc import Iterable
from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import Model, Q
from django.utils.text import smart_split, unescape_string_literal


class KeysFirst(Paginator):
    """A paginator that finds the page's ids first, and only then joins and reads its rows."""

    def page(self, number: int | str) -> "Page[Any]":
        rows: Any = self.object_list
        start = (self.validate_number(number) - 1) * self.per_page
        keys = list(rows.values_list("pk", flat=True)[start : start + self.per_page])
        return Page(rows.filter(pk__in=keys), int(number), self)


def matching(model: type[Model], paths: Iterable[str], text: str) -> Q:
    """Return a filter for the rows that have every word or quoted phrase of the text in at least one of the fields.

    `paths` name the fields as an admin's `search_fields` do.
    """
    has_all_phrases = Q()
    for word in smart_split(text):
        phrase = _unquoted(word)
        in_each_field = [containing(model, path, phrase) for path in paths]
        has_all_phrases &= Q(*in_each_field, _connector=Q.OR)
    return has_all_phrases


def _unquoted(word: str) -> str:
    is_quoted = len(word) > 1 and word[0] in "\"'" and word[-1] == word[0]
    return unescape_string_literal(word) if is_quoted else word


def containing(model: Any, path: str, phrase: str) -> Q:
    """Return a filter for the rows whose field, such as `account__customer__name`, has the phrase in any case.

    The field is searched in its own table by a subquery, with no join.
    """
    field_name, _, rest_of_path = path.partition("__")
    if not rest_of_path:
        matches = model._base_manager.filter(**{f"{field_name}__icontains": phrase})
        return Q(pk__in=matches.values("pk"))
    related_model = model._meta.get_field(field_name).related_model
    related_matches = related_model._base_manager.filter(containing(related_model, rest_of_path, phrase))
    return Q(**{f"{field_name}__in": related_matches.values("pk")})
