"""Whatever the bytes, each reader gives rows or a refusal that names the file."""

import gzip
from contextlib import contextmanager

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from billing.bank import layouts
from billing.bank.bai2 import read_statement
from billing.bank.profiles import known_profiles
from billing.usage.readers.files import CallFile
from common.errors import FileRefusal
from common.files import cells
from common.files.tables import read_table
from tests.billing.bank.statements import ach, advice, lockbox, statement
from tests.billing.usage import switches
from tests.billing.usage.test_saved_files import CLEAN, zipped
from tests.workbooks import workbook

pytestmark = pytest.mark.generated

TROUBLE = [
    *(bytes([byte]) for byte in b'\0\n\r\t",;/=-. 9\x1a\x1f\x81\xff'),
    b"\xff\xfe",
    b"sep=",
    b"9" * 30,
    b"88,",
    b"E+9",
]


@st.composite
def damaged(draw, *samples):
    """A sound file with some of it overwritten, or cut short, or else any bytes at all."""
    content = draw(st.sampled_from([s if isinstance(s, bytes) else s.encode() for s in samples]))
    chance = draw(st.randoms(use_true_random=True))
    for _ in range(chance.randrange(4)):
        at = chance.randrange(len(content) + 1)
        patch = draw(st.sampled_from(TROUBLE) | st.binary(max_size=4))
        content = content[:at] + patch + content[at + chance.choice([0, 1, len(patch)]) :]
    return chance.choice([content] * 6 + [content[: chance.randrange(len(content) + 1)], draw(st.binary())])


@contextmanager
def or_a_refusal():
    try:
        yield
    except FileRefusal as refusal:
        if not (str(refusal).startswith("input") and refusal.cause):
            raise


@settings(max_examples=150)
@given(damaged(CLEAN, CLEAN.encode("utf-16"), f"sep=;\nTitle\n{CLEAN}", workbook([["start", "b"], [1, 0.5]])))
def test_record_files(content):
    with or_a_refusal():
        table = read_table("input", content, header_has=["start"])
        assert all(number > table.header_row and set(row) == set(table.columns) for number, row in table.rows.items())


@settings(max_examples=200)
@given(st.text() | st.text("0123456789$%(),.-/:E+ TZAPM", max_size=24))
def test_cells(text):
    for reader in (cells.read_number, cells.read_whole_number, cells.read_date, cells.read_time):
        try:
            outcome = reader(text)
        except ValueError as error:
            outcome = repr(text) in str(error) or None
        assert outcome is not None


@settings(max_examples=200)
@given(damaged(statement("16,165,100,V,260210,,B1,,TEXT", "88,MORE", "16,555,7,D,1,0,7,B2/")))
def test_bank_files(content):
    with or_a_refusal():
        assert all(each.amount >= 0 and 0 < each.code < 1000 for each in read_statement("input", content))


BILLS = ("ZAYO-000001**900.00*1000.00", "ZAYO-000002**250")


@pytest.mark.parametrize(
    ("layout", "samples"),
    [
        ("nacha", [ach(115000, advice(*BILLS)), ach(500, "RMR*IV*A**5~"), ach(500, code=27).replace("\n", "")]),
        ("x12", [advice(*BILLS), advice(*BILLS).replace("~", "\n")]),
        ("lockbox", [lockbox((500, 71, "ALDER", "INV 1"), (7, 72, "BIRCH", ""))]),
        ("bank-csv", ["Date,Description,Amount,Debit,Check\n2/10/2026,LOCKBOX,5.00,,71\n2026-02-11,NSF,,7,\n"]),
    ],
    ids=["nacha", "x12", "lockbox", "bank-csv"],
)
def test_remittance_lockbox_and_bank_csv_files(db, layout, samples):
    profiles = known_profiles()

    @settings(max_examples=120)
    @given(damaged(*samples), st.sampled_from([layout, ""]))
    def check(content, named):
        with or_a_refusal():
            for each in layouts.read_file("input", content, profiles, layout=named).transactions:
                assert 0 <= each.amount == round(each.amount, 2)
                assert each.row > 0

    check()


@pytest.mark.parametrize(
    ("layout", "samples"),
    [
        ("", [CLEAN, CLEAN.encode("utf-16"), CLEAN.replace(",", ";"), switches.emi()]),
        ("", [gzip.compress(CLEAN.encode(), mtime=0), zipped(a=CLEAN)]),
        *(
            (name, [f"{getattr(switches, name)()}\n" * 2])
            for name in ("emi", "asterisk", "freeswitch", "ribbon", "sansay", "broadworks")
        ),
        ("baf", [switches.baf() * 3, switches.baf_blocks([switches.baf(modules=True)] * 4, size=400)]),
        ("metaswitch", [switches.metaswitch(switches.metaswitch_call(), switches.metaswitch_call(2))]),
    ],
    ids=["plain", "packed", "emi", "asterisk", "freeswitch", "ribbon", "sansay", "broadworks", "baf", "metaswitch"],
)
def test_call_files(zayo, tmp_path, layout, samples):
    @settings(max_examples=20 if layout else 40)
    @given(damaged(*samples))
    def check(content):
        (tmp_path / "input").write_bytes(content)
        file = CallFile(tmp_path / "input", "input", layout)
        with or_a_refusal():
            calls = [call for block in file for call in block.to_dicts()]
            assert len({call["row"] for call in calls}) == file.read
            for call in calls:
                is_whole = (
                    call["start"] and call["ms"] >= 0 and call["direction"] if not call["problem"] else call["line"]
                )
                assert is_whole

    check()
