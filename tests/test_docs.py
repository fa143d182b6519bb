"""The manual names only files that exist, so that a move cannot leave it behind."""

import re

import pytest

from tests.installation import ROOT

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
FOLDERS = {path.name for path in ROOT.iterdir() if (path / "__init__.py").exists()} | {"docs", "scripts", "templates"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_and_path_leads_somewhere(page):
    text = page.read_text(encoding="utf-8")
    links = [page.parent / target for target in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", text)]
    quoted = re.findall(r"`(([a-z]+)/[a-z_/.]+)`", text)
    paths = [ROOT / path for path, folder in quoted if folder in FOLDERS]
    assert [path for path in links + paths if not path.exists()] == []
