"""The addresses of admin pages, for code that must not load the pages themselves."""

from django.db import models
from django.urls import reverse

from common.blocks import Link


def url_of(row: models.Model, view: str = "change") -> str:
    """Return the address of a record's page. `view` may instead name one of that page's buttons or steps."""
    return reverse(f"admin:{row._meta.app_label}_{row._meta.model_name}_{view}", args=[row.pk])


def list_url(model: type[models.Model], view: str = "changelist") -> str:
    """Return the address of a model's list. `view` may instead name one of that list's buttons or steps."""
    return reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_{view}")


def link_to(row: models.Model | None, text: object = None) -> Link | str:
    """Return a link to the record's page, or "" if there is no record. The text defaults to the record's own."""
    if row is None:
        return ""
    return Link(row if text is None else text, url_of(row))
