import gzip
import random

import pytest

from billing.usage.calls.call_lists import calls_to_check
from billing.usage.models import DailyTotal, SourceProfile, UsageFile
from billing.usage.readers import metaswitch as reader
from billing.usage.readers.files import CallFile
from billing.usage.retries import retry_calls
from tests.billing.usage.switches import metaswitch, metaswitch_call
from tests.billing.usage.test_sources import usage
from tests.company import refused

ORIGINATING, TERMINATING = "2026-01-05 originating", "2026-01-05 terminating"
THREE = metaswitch(*map(metaswitch_call, (1, 2, 3)))


def load(company, content):
    return company.run("import_usage", company.write("cdr.xml", content))


def test_each_direction_counts_from_its_own_moment(zayo):
    calls = [
        metaswitch_call(1),
        metaswitch_call(2, connect=None, dialed="18005550150"),
        metaswitch_call(3, incoming="T1", outgoing=""),
        metaswitch_call(4, incoming="T1", outgoing="", connect=None),
        metaswitch_call(5, outgoing=""),
        "<Event><Type>Restart</Type></Event>",
    ]
    load(zayo, metaswitch(*calls))
    assert (zayo.counts(), usage()) == (["4 3 0 0 1"], {ORIGINATING: 2 * 68_500, TERMINATING: 60_500})
    assert DailyTotal.objects.get(traffic="8yy").queries == 1
    assert UsageFile.objects.get().skipped_rows == {"column parties is line to line": 1, "element is Event": 1}


@pytest.mark.parametrize(
    "content",
    [
        THREE.replace("\n", ""),
        THREE.replace("><", ">\r\n  <"),
        "\n\n" + THREE.partition("\n")[2],
        THREE.replace("UTF-8", "UTF-16").encode("utf-16"),
        THREE.replace("<Call ", '<Call name="Caf\xe9 &amp; Co" ').encode("cp1252"),
        THREE.replace("<", "<m:").replace("<m:/", "</m:").replace("<m:?", "<?"),
        THREE.replace(">T1<", "> <![CDATA[T1]]>\n<"),
        gzip.compress(THREE.encode("utf-8-sig")),
    ],
    ids=range(8),
)
def test_the_ways_of_saving_a_file_agree(zayo, monkeypatch, content):
    load(zayo, metaswitch(*map(metaswitch_call, (3, 2, 1))))
    monkeypatch.setattr(reader, "READ_CHARACTERS", 100)
    monkeypatch.setattr(reader, "CALLS_IN_A_RUN", 2)
    load(zayo, content)
    assert zayo.counts() == ["3 3 0 0 0", "3 0 3 0 0"]
    assert UsageFile.objects.first().parts == 2


def test_held_calls_show_their_line_and_are_freed_by_a_trunk_group(zayo):
    load(zayo, metaswitch(metaswitch_call(1, outgoing="T2"), metaswitch_call(2, error="yes")))
    lines = next(calls_to_check(UsageFile.objects.get()))["line"]
    assert [line.split(" error")[0] for line in lines] == ["line 3: correlator=1", "line 4: correlator=2"]
    zayo.open_account("A2")
    retry_calls()
    assert zayo.columns("held_calls", "reason") == ["source metaswitch holds rows where column error is yes | true"]
    assert usage() == {ORIGINATING: 68_500}
    SourceProfile.objects.get(code="metaswitch").full_clean()


@pytest.mark.parametrize(
    ("content", "accepted", "reason"),
    [
        (THREE[: THREE.rindex("<Routing")], 2, "the file is cut at line 5"),
        (THREE[: THREE.index("</CDRs>")], 3, "the file is cut at line 6"),
        (THREE.replace('"2"', '"&two;"'), 1, "the file is damaged at line 4 (undefined entity), and nothing after"),
        (THREE.replace('<Call correlator="3"', "<a>" * 60), 2, "line 5 (elements are nested too deeply)"),
        (THREE.replace('"3"', '"' + "3" * 1_200_000), 2, "line 5 (an element is too long)"),
        (THREE.replace(">3</Num", ">4</Num"), 3, "line 6 counts 4 records, but the file has 3"),
    ],
    ids=range(6),
)
def test_a_cut_damaged_or_miscounted_file_names_its_line_and_keeps_what_came_before(zayo, content, accepted, reason):
    load(zayo, content)
    assert reason in zayo.stderr.getvalue()
    assert zayo.counts() == [f"{accepted + 1} {accepted} 0 1 0"]
    load(zayo, THREE)
    assert usage() == {ORIGINATING: 3 * 68_500}


def test_the_same_fault_in_another_file_is_held_too(zayo):
    for number in (1, 2):
        load(zayo, metaswitch(metaswitch_call(number), count=2))
    assert zayo.counts() == ["2 1 0 1 0"] * 2


@pytest.mark.parametrize("entity", ['"T1"', 'SYSTEM "trunk.txt"'])
def test_no_entity_is_ever_expanded(zayo, entity):
    content = THREE.replace("<File>", f"<!DOCTYPE File [<!ENTITY t {entity}>]><File>").replace(">T1<", ">&t;<")
    with refused("cdr.xml", "line 2 has a DOCTYPE"):
        load(zayo, content)
    assert zayo.counts() == []


def test_other_xml_is_refused(zayo):
    with refused("cdr.xml", "starts with <Workbook>"):
        load(zayo, '<?xml version="1.0"?><Workbook/>')


@pytest.mark.generated
def test_damage_anywhere_loses_no_call_before_it(zayo, tmp_path):
    chance = random.Random(1)
    for _ in range(25):
        at = chance.randrange(THREE.index("<Call"), len(THREE))
        patch = chance.choice(["<", "&", "\0", "</Call>", "<Call>"])
        (tmp_path / "input").write_text(THREE[:at] + chance.choice(["", patch + THREE[at:]]))
        rows = [row for calls in CallFile(tmp_path / "input", "input") for row in calls.to_dicts()]
        whole = THREE[:at].count("</Call>")
        assert [(row["ms"], row["problem"]) for row in rows[:whole]] == [(68_500, None)] * whole
        assert "line" in rows[-1]["problem"]
