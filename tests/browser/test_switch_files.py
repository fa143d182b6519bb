import pytest

from tests.billing.bank.statements import statement
from tests.billing.usage.switches import asterisk

pytestmark = pytest.mark.slow


def test_a_clerk_frees_a_switchs_calls_with_a_rule_and_confirms_a_bank_credit(installation, browse):
    installation.open_account()
    installation.on("2026-02-20")
    calls = installation.write("Master.csv", f"{asterisk(to='SIP/att')}\n{asterisk()}\n")
    bank = installation.write("bank.bai2", statement("16,165,12345,Z,B1,,ACME ACCOUNT A1", "16,354,12,Z,B2,,INTEREST"))

    def story(page, log_in):
        def upload(button, path):
            page.get_by_role("link", name=button).click()
            page.locator("[type=file]").set_input_files(path)
            page.get_by_role("button", name=button).click()

        log_in("clerk")
        page.get_by_role("link", name="Call files").click()
        upload("Upload calls", calls)
        page.get_by_text("source asterisk has no rule").wait_for()
        page.get_by_role("link", name="Held calls").click()
        page.get_by_role("link", name="Change the source's rules").click()
        page.get_by_role("link", name="Asterisk Master.csv").click()
        upload("Try a file", calls)
        page.get_by_text("1 read, 1 held").wait_for()
        page.get_by_text("Add another Rule").click()
        page.locator("[name=rules-0-column]").fill("7")
        page.locator("[name=rules-0-values]").fill("SIP/att-*")
        page.locator("[name=rules-0-trunk_group]").select_option(label="T1")
        page.locator("[name=rules-0-direction]").select_option("O")
        page.get_by_role("button", name="Save and continue editing").click()
        page.get_by_text("2 read, 0 held").wait_for()
        page.get_by_role("link", name="Held calls").click()
        page.get_by_role("link", name="Retry").click()
        page.get_by_role("button", name="Retry").click()
        page.wait_for_url("**/heldcalls/")

        page.get_by_role("link", name="Bank items").click()
        upload("Upload a bank file", bank)
        page.get_by_role("row", name="ACME ACCOUNT A1").get_by_role("link").click()
        page.get_by_role("link", name="Confirm", exact=True).click()
        page.get_by_role("button", name="Confirm").click()
        page.get_by_text("Credit of $123.45 on 2026-02-10 is entered.").wait_for()

    browse(story)
    assert installation.counts()[-1] == "2 2 0 0 0"
    assert installation.columns("payments", "account amount") == ["A1 123.45"]
