from hypothesis import given, settings
from hypothesis import strategies as st

from common.blocks import Facts, Figure, Grid, Note, SideBySide, heading
from common.pdf.documents import CELL, render
from common.pdf.fonts import lacking_in
from tests.company import pages


def drawn(*blocks):
    return pages(render(blocks, issuer="Issuer", title="Title", footer="Footer"))


@settings(max_examples=60)
@given(st.text("iWé- \n", max_size=120), st.integers(8, 200))
def test_wrapping_loses_no_letter_and_overruns_no_cell(text, room):
    lines = list(CELL.wrapped(text, room))
    assert "".join("".join(lines).split()) == "".join(text.split())
    assert all(CELL.width_of(line) <= room + 0.01 for line in lines)


def test_a_long_table_repeats_its_header_and_never_ends_a_page_on_a_heading():
    rows = [row for n in range(90) for row in (heading(f"Group{n}"), [f"Item{n}", n])]
    texts = drawn(Grid("", ["Name", Figure("Count")], rows))
    assert len(texts) > 3
    assert all("Name Count Group" in text for text in texts)
    assert all(sum(f"Group{n} Item{n} {n} " in text for text in texts) == 1 for n in range(90))


def test_a_cell_taller_than_a_page_goes_on_to_the_next():
    words = [f"word{n}" for n in range(1500)]
    texts = drawn(Facts("", {"Reason": " ".join(words)}))
    assert len(texts) > 1
    assert [word for text in texts for word in text.split() if word.startswith("word")] == words


def test_latin_greek_and_cyrillic_print_everywhere_in_an_embedded_font():
    name = "Łódź K\u0101ne Việt Ελλάδα Связь"
    blocks = [Facts(name, {name: name}), Grid("", [name], [heading(name), [name], ["Café"]]), Note(name)]
    pdf = render(blocks, issuer=name, title="Title", footer=name)
    [text] = pages(pdf)
    assert (text.count(name), "Café" in text, b"/FontFile2" in pdf) == (9, True, True)
    assert pdf == render(blocks, issuer=name, title="Title", footer=name)


def test_western_text_embeds_no_font():
    assert b"/FontFile2" not in render([Note("Téléphone €")], issuer="Issuer", title="Title", footer="Footer")


def test_what_the_fonts_lack_gets_a_stand_in_or_a_question_mark():
    name = "\uff21\u200bB 東京 \u05d0"  # A wide A, a space of no width, and a Hebrew letter.
    assert "AB ?? ?" in drawn(Facts("", {"Customer": name}))[0]
    assert lacking_in(f"{name}?東") == ["東", "京", "\u05d0"]


def test_a_draft_flags_a_character_that_the_fonts_lack(company):
    company.open_account(customer="Связь 東京")
    company.on("2026-02-01")
    company.run("bill")
    assert "The PDF's font lacks 東 京, and prints ? instead" in company.stderr.getvalue()


def test_blocks_too_tall_to_stand_side_by_side_follow_each_other():
    address = Facts("", {"To": "\n".join(f"line{n}" for n in range(80))})
    text = " ".join(drawn(SideBySide([address, Facts("", {"Blank": ""}), Facts("", {"BAN": "A1"})])))
    assert text.index("line79") < text.index("BAN A1")
