"""Fails any test in which the product stores a bill, a payment or a hold other than through `bookkeeping`."""

import sys
import traceback
from pathlib import Path
from typing import get_args

from django.db.models.signals import pre_delete, pre_save

from billing.ledger import bookkeeping
from billing.ledger.models import Invoice, OpeningBalance

ROOT = Path(__file__).resolve().parent.parent


def watch():
    for model in (*get_args(bookkeeping.Fact), OpeningBalance):
        pre_save.connect(check_the_caller, sender=model)
    pre_delete.connect(check_the_caller, sender=OpeningBalance)


def check_the_caller(instance, **_):
    """A test may store what it likes, as one does that tampers with the books."""
    if isinstance(instance, Invoice) and instance.is_draft:
        return
    files = [Path(frame.f_code.co_filename) for frame, _ in traceback.walk_stack(sys._getframe(1))]
    ours = [file for file in files if file.is_relative_to(ROOT) and not file.is_relative_to(sys.prefix)]
    if Path(bookkeeping.__file__) not in ours and not ours[0].is_relative_to(ROOT / "tests"):
        raise AssertionError(f"{ours[0]} stores a {type(instance).__name__} itself. Use billing.ledger.bookkeeping.")
