from django.core.management import call_command
from django.db import transaction

from meetpoint.billing.usage.area_codes import install_shipped_area_codes
from meetpoint.billing.usage.profiles import install_shipped_profiles
from meetpoint.config.roles import install_roles
from meetpoint.tariffs.tariff_files import install_shipped_tariffs


def install() -> None:
    """Create or upgrade the database and what ships in it. Safe to repeat."""
    call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
    with transaction.atomic():
        install_roles()
        install_shipped_area_codes()
        install_shipped_profiles()
        install_shipped_tariffs()
