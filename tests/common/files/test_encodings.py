import pytest

from common.files.tables import read_table


def read(name, encoding):
    return read_table("f", f"customer,phone\n{name},1\n".encode(encoding))


@pytest.mark.parametrize("name", ["東京電話", "日本", "NTT東日本", "ソフト通信 Inc", "さくら"])
def test_shift_jis_is_read_and_called_a_guess(name):
    table = read(name, "cp932")
    assert table.rows[2]["customer"] == name
    assert f"a guess: as Shift-JIS, row 2 has {name!r}" in table.remarks[0]


@pytest.mark.parametrize("name", ["Téléphone", "O\u2019Brien", "ROCK\u2019N\u2019ROLL", "éléphant", "Müller Söhne"])
def test_western_text_that_is_also_sound_shift_jis_stays_western(name):
    table = read(name, "cp1252")
    assert table.rows[2]["customer"] == name
    assert f"a guess: as Windows-1252, row 2 has {name!r}" in table.remarks[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_unicode_is_no_guess(encoding):
    assert read("東京 Café", encoding).remarks == ()
