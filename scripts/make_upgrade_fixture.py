"""Packs a small data folder of this version, which later versions must open: `python scripts/make_upgrade_fixture.py`.

The fixture holds `home/`, every export as of its day in `exports/`, and that day in `today`.
"""

import gc
import lzma
import os
import sys
import tarfile
from pathlib import Path
from subprocess import check_output
from tempfile import TemporaryDirectory

import django
import pytest

ROOT = Path(__file__).resolve().parent.parent
FIXTURES = ROOT / "tests" / "upgrades" / "fixtures"
KEPT = ("meetpoint.sqlite3", "calls", "documents", "outbox")
LARGEST = 400_000
# Their rows are secrets, or are about signing in.
EMPTY_ON_PURPOSE = ("api_apitoken", "authtoken_", "axes_", "django_session")


def use_new_folder(home: Path) -> None:
    """Without the caller's settings, so that no real database or mail server is reached."""
    for name in [name for name in os.environ if name.startswith("MEETPOINT_") or name.endswith("_URL")]:
        del os.environ[name]
    os.environ.update(DJANGO_SETTINGS_MODULE="config.settings", MEETPOINT_HOME=str(home))
    os.environ.update(MEETPOINT_TIME_ZONE="America/Denver")
    sys.path.insert(0, str(ROOT))
    gc.set_threshold(50_000)
    django.setup()


def fill(folder: Path) -> None:
    from django.apps import apps
    from django.db import connection

    from backoffice.exports import EXPORTS
    from operations.installation import install
    from tests.company import Company
    from tests.upgrades import story

    install()
    company = Company(folder / "inputs", pytest.MonkeyPatch())
    story.play(company)
    company.run("verify")
    (folder / "today").write_text(os.environ["MEETPOINT_TODAY"])
    (folder / "exports").mkdir()
    for name in EXPORTS:
        (folder / "exports" / f"{name}.csv").write_text(company.run("export", name), encoding="utf-8", newline="")
    empty = {model._meta.db_table for model in apps.get_models(True) if not model._base_manager.exists()}
    if wanting := sorted(table for table in empty if not table.startswith(EMPTY_ON_PURPOSE)):
        print(f"These tables have no rows. Give them some in tests/upgrades/story.py: {', '.join(wanting)}")
    connection.cursor().execute("VACUUM")
    connection.close()


def ownerless(member: tarfile.TarInfo) -> tarfile.TarInfo:
    member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
    return member


def pack(folder: Path, archive: Path) -> None:
    with tarfile.open(archive, "w:xz", format=tarfile.USTAR_FORMAT) as packed:
        for name in ("today", "exports", *(f"home/{name}" for name in KEPT if (folder / "home" / name).exists())):
            packed.add(folder / name, name, filter=ownerless)


def check(archive: Path, folder: Path) -> None:
    content = lzma.decompress(archive.read_bytes())
    for private in ((folder / "home" / "secret-key").read_text(), "pbkdf2_", str(folder), str(ROOT), sys.prefix):
        if private.encode() in content:
            sys.exit("The fixture holds a secret key, a password or a path of this machine.")
    if archive.stat().st_size > LARGEST:
        sys.exit(f"The fixture is over {LARGEST:,} bytes.")


def main() -> None:
    """An argument names the fixture. Otherwise it is named for the last commit."""
    last_commit = ["git", "-C", str(ROOT), "log", "-1", "--format=%cs-%h"]
    name = sys.argv[1] if sys.argv[1:] else check_output(last_commit, text=True).strip()
    with TemporaryDirectory() as scratch:
        folder = Path(scratch).resolve()
        use_new_folder(folder / "home")
        fill(folder)
        pack(folder, draft := folder / "draft.tar.xz")
        check(draft, folder)
        FIXTURES.mkdir(exist_ok=True)
        size = (FIXTURES / f"{name}.tar.xz").write_bytes(draft.read_bytes())
    print(f"Made {FIXTURES.relative_to(ROOT)}/{name}.tar.xz, of {size:,} bytes.")


if __name__ == "__main__":
    main()
