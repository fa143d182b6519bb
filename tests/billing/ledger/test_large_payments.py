import pytest

from billing.ledger.models import Payment
from common.admin.links import list_url, url_of

ROW = {"account": "A1", "reference": "P1", "date": "2026-02-01"}
WARNING = "Payment P1 of $10,000.00 is far above the $1,000.00 that A1 owed, and leaves $9,000.00 as a credit"


@pytest.mark.parametrize(("amount", "is_remarked"), [(1000, False), ("1999.99", False), (2000, True)])
def test_a_file_remarks_on_a_payment_of_twice_what_is_owed(owing, amount, is_remarked):
    assert ("row 2: Payment P1" in owing.load(payments=ROW | {"amount": amount})) == is_remarked


def test_a_trifle_on_an_account_that_owes_nothing_passes(zayo):
    zayo.on("2026-02-01")
    assert "far above" not in zayo.load(payments=ROW | {"amount": 99})


def test_the_page_and_the_next_draft_warn_until_the_payment_is_voided(owing, client, clerk):
    client.force_login(clerk)
    form = ROW | {"paying": "a1", "amount": 10000, "method": "ach"}
    assert WARNING in client.post(f"{list_url(Payment)}enter/", form, follow=True).text
    owing.on("2026-03-01")
    owing.run("bill")
    assert "Payments of $10,000.00 are far above the $1,000.00 owed" in owing.stderr.getvalue()
    payment = Payment.objects.get()
    client.post(f"{list_url(Payment)}{payment.pk}/void/", {"reason": "A slip"})
    assert "far above" not in client.get(url_of(payment)).text
    owing.run("bill")
    assert "far above" not in owing.stderr.getvalue()


def test_a_batch_warns(owing, client, clerk):
    client.force_login(clerk)
    batch = {"reference": "B1", "date": "2026-02-01", "method": "ach", "control_total": 10000}
    row = {"reference__1": "P1", "paying__1": "A1", "amount__1": 10000}
    assert WARNING in client.post(f"{list_url(Payment)}enter_batch/", batch | row, follow=True).text
