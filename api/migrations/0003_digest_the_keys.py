import hashlib

from django.db import migrations
from django.utils import timezone


def digest_the_keys(apps, schema_editor):
    """Each key goes on working, unless its user is deactivated or lacks staff status."""
    plain_tokens = apps.get_model("authtoken", "Token").objects
    for plain in plain_tokens.select_related("user"):
        ending = {}
        if not (plain.user.is_active and plain.user.is_staff):
            why = "The user does not have staff status." if plain.user.is_active else "The user is deactivated."
            ending = {"ended_at": timezone.now(), "why_ended": why}
        digest = hashlib.sha256(plain.key.encode()).hexdigest()
        apps.get_model("api", "ApiToken").objects.create(
            user=plain.user, name="Token 1", digest=digest, made_at=plain.created, **ending
        )
    if schema_editor.connection.vendor == "sqlite":
        schema_editor.execute("PRAGMA secure_delete = ON")  # Or the keys would stay in the file's free space.
    plain_tokens.all().delete()


class Migration(migrations.Migration):
    dependencies = [("api", "0002_api_tokens"), ("authtoken", "0004_alter_tokenproxy_options")]

    operations = [migrations.RunPython(digest_the_keys)]
