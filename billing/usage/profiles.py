"""The layouts that this installation can read."""

import hashlib
import tomllib
from importlib.resources import files

from django.db import transaction

from billing.accounts.models import TrunkGroup
from billing.usage.layouts import STANDARD, Layout
from billing.usage.models import SourceProfile, SourceRule
from common.errors import Refusal
from common.permissions import Actor, require


def install_shipped_profiles() -> None:
    """Add those that are missing. One that is already there may have been edited, and is left alone."""
    for shipped in files("billing.usage").joinpath("sources").iterdir():
        settings = tomllib.loads(shipped.read_text(encoding="utf-8"))
        rules = settings.pop("rules", [])
        profile, is_new = SourceProfile.objects.get_or_create(
            code=shipped.name.removesuffix(".toml"), defaults=settings
        )
        for rule in rules if is_new else ():
            SourceRule.objects.create(profile=profile, **rule)


def known_layouts() -> dict[str, Layout]:
    profiles = SourceProfile.objects.prefetch_related("rules__trunk_group")
    return {STANDARD.code: STANDARD} | {profile.code: profile.layout for profile in profiles}


def layout_named(code: str) -> Layout:
    known = known_layouts()
    if layout := known.get(code) or known.get(code.lower()):
        return layout
    raise Refusal(f"There is no layout {code!r}. Known layouts: {', '.join(known)}.")


def mapping_digest(layout: Layout) -> str:
    """Changes whenever a row that the layout could not map might be mapped."""
    codes = sorted(TrunkGroup.objects.values_list("code", flat=True))
    return hashlib.sha256(repr((layout, codes)).encode()).hexdigest()


@transaction.atomic
def copy_profile(profile: SourceProfile, *, code: str, name: str, by: Actor) -> SourceProfile:
    """For a second switch of the same make. Its files look the same, so they have to be named as its own."""
    require(by, "usage.add_sourceprofile", "add source profiles")
    copy = SourceProfile.objects.get(pk=profile.pk)
    copy.pk, copy.code, copy.name, copy.sample = None, code, name, ""
    copy.save()
    for rule in SourceRule.objects.filter(profile=profile):
        rule.pk, rule.profile = None, copy
        rule.save()
    return copy
