"""What the fork server loads once, so that each process forked from it starts in milliseconds.

Polars is imported but never run here, because its threads would not survive a fork.
"""

import gc
import os
from importlib import import_module

import django
from django.urls import reverse

os.environ["DJANGO_SETTINGS_MODULE"] = "config.settings"
gc.disable()
django.setup()
reverse("admin:index")
for module in (
    *("billing.usage.calls.imports", "billing.usage.calls.proof", "common.pdf.documents"),
    *(f"operations.management.commands.{name}" for name in ("bill", "export", "load", "verify")),
    *("celery.bin.celery", "celery.apps.worker", "celery.concurrency.prefork", "kombu.transport.redis"),
    *("tests.faults.inside", "tests.faults.stories"),
):
    import_module(module)
gc.freeze()
gc.set_threshold(50_000)
gc.enable()
