"""The bank profiles of this installation: those that it ships with, and copies of them."""

import tomllib
from importlib.resources import files

from billing.bank.models import BankProfile
from billing.bank.profile_settings import Settings
from billing.bank.transactions import BUILT_IN
from common.db.edits import save_as
from common.db.locks import exclusively
from common.errors import Refusal
from common.permissions import Actor, require


def install_shipped_bank_profiles() -> None:
    """Add the profiles in `shipped_profiles/` that are missing. One that is there may have been edited, and stays."""
    shipped = files("billing.bank").joinpath("shipped_profiles").iterdir()
    for file in sorted(shipped, key=lambda file: file.name):
        settings = tomllib.loads(file.read_text(encoding="utf-8"))
        BankProfile.objects.get_or_create(code=file.name.removesuffix(".toml"), defaults=settings)


def known_profiles() -> list[Settings]:
    return [profile.settings for profile in BankProfile.objects.all()]


def copy_profile(profile: BankProfile, *, code: str, name: str, by: Actor) -> BankProfile:
    """Store a copy of a profile, to be edited for another bank."""
    require(by, "bank.add_bankprofile", "add bank profiles")
    with exclusively("bank profiles"):
        if code.lower() in BUILT_IN or BankProfile.objects.filter(code__iexact=code).exists():
            raise Refusal(f"{code} is taken.", field="code")
        copy = BankProfile.objects.get(pk=profile.pk)
        copy.pk = None
        copy.code = code
        copy.name = name
        save_as(copy, by)
    return copy
