"""The layouts that this installation can read: the standard one, and one for each source profile."""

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
    """Add the profiles in `sources/` that are missing.

    One that is already there may have been edited, and is left alone.
    """
    for shipped in files("billing.usage").joinpath("sources").iterdir():
        settings = tomllib.loads(shipped.read_text(encoding="utf-8"))
        rules = settings.pop("rules", [])
        code = shipped.name.removesuffix(".toml")
        profile, is_new = SourceProfile.objects.get_or_create(code=code, defaults=settings)
        if is_new:
            for rule in rules:
                SourceRule.objects.create(profile=profile, **rule)


def known_layouts() -> dict[str, Layout]:
    """Return every layout by its code, the standard one first."""
    profiles = SourceProfile.objects.prefetch_related("rules__trunk_group")
    return {STANDARD.code: STANDARD} | {profile.code: profile.layout for profile in profiles}


def layout_named(code: str) -> Layout:
    """Return the layout with this code, as written or in lower case. Refuse if there is none."""
    layouts = known_layouts()
    layout = layouts.get(code) or layouts.get(code.lower())
    if layout is None:
        raise Refusal(f"There is no layout {code!r}. Known layouts: {', '.join(layouts)}.")
    return layout


def mapping_digest(layout: Layout) -> str:
    """Return a fingerprint that changes whenever a row that the layout could not map might be mapped."""
    codes = sorted(TrunkGroup.objects.values_list("code", flat=True))
    return hashlib.sha256(repr((layout, codes)).encode()).hexdigest()


@transaction.atomic
def copy_profile(profile: SourceProfile, *, code: str, name: str, by: Actor) -> SourceProfile:
    """Store a copy of a profile and its rules, for a second switch of the same make.

    The two switches' files look the same, so from then on an import has to name the profile.
    """
    require(by, "usage.add_sourceprofile", "add source profiles")
    copy = SourceProfile.objects.get(pk=profile.pk)
    copy.pk = None
    copy.code = code
    copy.name = name
    copy.sample = ""
    copy.save()
    for rule in SourceRule.objects.filter(profile=profile):
        rule.pk = None
        rule.profile = copy
        rule.save()
    return copy
