import pytest
from pypdf import PdfReader

from tests.company import CALL_COLUMNS, as_csv, call

pytestmark = pytest.mark.slow


def test_a_clerk_closes_a_month(installation, browse):
    installation.open_account()
    installation.on("2026-02-01")
    calls = installation.write("january.csv", as_csv([call(seconds=30000), call(trunk_group="T9")], CALL_COLUMNS))

    def story(page, log_in):
        log_in("clerk")
        page.get_by_role("link", name="Call files").click()
        page.get_by_role("link", name="Upload calls").click()
        page.locator("[type=file]").set_input_files(calls)
        page.get_by_role("button", name="Upload calls").click()
        page.get_by_text("there is no trunk group T9").wait_for()

        page.get_by_role("link", name="Bill runs").click()
        page.get_by_role("link", name="Run bills").click()
        page.get_by_role("button", name="Run bills").click()
        page.get_by_role("link", name="Review A1").click()
        page.get_by_role("link", name="Access", exact=True).click()
        page.get_by_text("500 minutes x $0.0167861 = $8.39").wait_for()
        page.go_back()

        page.get_by_role("link", name="Issue", exact=True).click()
        page.get_by_role("button", name="Issue").click()
        page.get_by_text("Issued as ZAYO-000001").wait_for()
        with page.expect_download() as download:
            page.get_by_role("link", name="PDF").click()
        assert download.value.suggested_filename == "ZAYO-000001.pdf"
        assert "$8.39 by 2026-03-03" in PdfReader(download.value.path()).pages[0].extract_text()

        page.get_by_role("link", name="Home").click()
        page.get_by_role("link", name="Bills to print and mail").click()
        page.get_by_role("button", name="Mark them as mailed").click()
        page.get_by_text("Mailed 2026-02-01").wait_for()

        page.get_by_role("link", name="Payments").click()
        page.get_by_role("link", name="Enter a payment").click()
        page.wait_for_url("**/enter/")
        page.get_by_label("Invoice or account").focus()
        for answer, key in (("ZAYO-000001", "Tab"), ("1041", "Tab"), ("8.39", "Enter")):
            page.keyboard.type(answer)
            page.keyboard.press(key)
        page.get_by_text("Where it went").wait_for()
        page.get_by_role("searchbox", name="Search", exact=True).fill("A1")
        page.keyboard.press("Enter")
        assert page.locator("dt:text-is('Balance') + dd").inner_text() == "$0.00"

        page.get_by_role("button", name="Collections").press("Enter")
        page.get_by_role("link", name="Collection holds").wait_for()

    browse(story)
