"""What the fork server loads once, so that each process forked from it starts in milliseconds.

Polars is imported but never run here, because its threads would not survive a fork.
"""

import gc
import os
from importlib import import_module

import django
from django.urls import reverse

os.environ["DJANGO_SETTINGS_MODULE"] = "meetpoint.config.settings"
gc.disable()
django.setup()
reverse("admin:index")
for module in (
    *("meetpoint.billing.usage.calls.importing", "meetpoint.billing.usage.calls.proof", "meetpoint.common.pdf"),
    *(f"meetpoint.config.management.commands.{name}" for name in ("bill", "export", "load", "verify")),
    *("celery.bin.celery", "celery.apps.worker", "celery.concurrency.prefork", "kombu.transport.redis"),
    *("tests.faults.inside", "tests.faults.stories"),
):
    import_module(module)
gc.freeze()
gc.set_threshold(50_000)
gc.enable()
