"""Where each area code lies. A call keeps the places it was imported with, whatever is loaded later."""

import re
import tomllib
from importlib.resources import files

from billing.usage.models import AreaCode
from common.errors import FileRefusal
from common.files.tables import read_table
from common.permissions import Actor, require
from tariffs.vocabulary import STATES

REPORT_COLUMNS = ("npa_id", "use", "location", "country", "in_service", "service")


def shipped_places() -> dict[str, str]:
    table = tomllib.loads(files("billing.usage").joinpath("area_codes.toml").read_text(encoding="utf-8"))
    return {str(code): place for place, codes in table.items() for code in codes}


def stored_places() -> dict[str, str]:
    return dict(AreaCode.objects.values_list("code", "place"))


def install_shipped_area_codes() -> None:
    codes = [AreaCode(code=code, place=place) for code, place in shipped_places().items()]
    AreaCode.objects.bulk_create(codes, ignore_conflicts=True)


def load_report(name: str, content: bytes, *, by: Actor = None) -> int:
    """Take the codes in service from NANPA's NPA report. Returns how many are new or moved."""
    require(by, "usage.change_areacode", "load area codes")
    news = read_report(name, content).items() - stored_places().items()
    changed = [AreaCode(code=code, place=place) for code, place in news]
    AreaCode.objects.bulk_create(changed, update_conflicts=True, unique_fields=["code"], update_fields=["place"])
    return len(changed)


def read_report(name: str, content: bytes) -> dict[str, str]:
    table = read_table(name, content, header_has=REPORT_COLUMNS[:1])
    for column in REPORT_COLUMNS:
        if column not in table.columns:
            raise FileRefusal(name, "NANPA's NPA report has this column", row=table.header_row, column=column)
    places = {}
    for number, row in table.rows.items():
        code, state = row["npa_id"], row["location"].replace("CNMI", "MP")
        if row["in_service"] != "Y" or (row["use"] != "G" and row["service"] != "Toll-Free"):
            continue
        if not re.fullmatch("[2-9][0-9]{2}", code):
            raise FileRefusal(name, f"{code!r} is not an area code", row=number, column="npa_id")
        if row["use"] != "G":
            places[code] = AreaCode.TOLL_FREE
        elif row["country"] not in ("US", ""):
            places[code] = AreaCode.FOREIGN
        elif state in STATES:
            places[code] = state
        else:
            raise FileRefusal(name, f"{state!r} is not a US state or territory", row=number, column="location")
    return places
