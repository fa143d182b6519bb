"""The addresses of admin pages, for code that must not load the pages themselves."""

from django.db import models
from django.urls import reverse

from common.blocks import Link


def url_of(row: models.Model, view: str = "change") -> str:
    return reverse(f"admin:{row._meta.app_label}_{row._meta.model_name}_{view}", args=[row.pk])


def list_url(model: type[models.Model], view: str = "changelist") -> str:
    return reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_{view}")


def link_to(row: models.Model | None, text: object = None) -> Link | str:
    return "" if row is None else Link(row if text is None else text, url_of(row))
