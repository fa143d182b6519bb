from django.db import migrations


def say_what_holds_cover(apps, schema_editor):
    """Give each hold the kind of charge that its claim's category names, and a review's hold its claim's day."""
    holds = apps.get_model("ledger", "Hold").objects
    claims = apps.get_model("disputes", "Claim").objects.exclude(hold=None).select_related("invoice", "hold")
    for claim in claims:
        kind = ""
        if claim.category == "late_charge":
            kind = "late" if claim.invoice.late > 0 else ""
        elif claim.category != "other" and claim.amount <= claim.invoice.usage:
            kind = "usage"
        holds.filter(pk=claim.hold_id).update(kind=kind)
        if claim.review_requested:
            reviews = holds.filter(invoice=claim.invoice, reference=f"{claim.reference} (review)")
            reviews.update(kind=kind, first_claimed=claim.hold.opened)


class Migration(migrations.Migration):
    dependencies = [("disputes", "0002_events_that_change_amounts"), ("ledger", "0009_credit_links")]

    operations = [migrations.RunPython(say_what_holds_cover)]
