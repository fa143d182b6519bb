"""Give each earlier entry of a service the term that the service has, now that a term has a timeline."""

from django.db import migrations
from django.db.models import OuterRef, Subquery


def copy_terms(apps, schema_editor):
    its_service = apps.get_model("accounts", "Service").objects.filter(pk=OuterRef("record"))
    apps.get_model("accounts", "ServiceChange").objects.update(term_months=Subquery(its_service.values("term_months")))


class Migration(migrations.Migration):
    dependencies = [("accounts", "0008_circuits")]
    operations = [migrations.RunPython(copy_terms, migrations.RunPython.noop)]
