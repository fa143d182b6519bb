"""Where each area code lies: the list that ships with the product, and updates from NANPA's report.

NANPA administers North American telephone numbers, and calls an area code an NPA. A call keeps the places it was
imported with, whatever is loaded later.
"""

import re
import tomllib
from importlib.resources import files

from billing.usage.models import AreaCode
from common.errors import FileRefusal
from common.files.tables import read_table
from common.permissions import Actor, require
from tariffs.vocabulary import STATES

REPORT_COLUMNS = ("npa_id", "use", "location", "country", "in_service", "service")
_GEOGRAPHIC_USE = "G"


def shipped_places() -> dict[str, str]:
    """Return each area code's place, from the list that ships with the product."""
    text = files("billing.usage").joinpath("area_codes.toml").read_text(encoding="utf-8")
    places = {}
    for place, codes in tomllib.loads(text).items():
        for code in codes:
            places[str(code)] = place
    return places


def stored_places() -> dict[str, str]:
    """Return each area code's place, from the database."""
    return dict(AreaCode.objects.values_list("code", "place"))


def install_shipped_area_codes() -> None:
    """Store the shipped area codes that are missing, and leave the others as they are."""
    codes = [AreaCode(code=code, place=place) for code, place in shipped_places().items()]
    AreaCode.objects.bulk_create(codes, ignore_conflicts=True)


def load_report(name: str, content: bytes, *, by: Actor = None) -> int:
    """Store the codes in service from NANPA's NPA report, and return how many are new or moved."""
    require(by, "usage.change_areacode", "load area codes")
    new_or_moved = read_report(name, content).items() - stored_places().items()
    changed = [AreaCode(code=code, place=place) for code, place in new_or_moved]
    AreaCode.objects.bulk_create(changed, update_conflicts=True, unique_fields=["code"], update_fields=["place"])
    return len(changed)


def read_report(name: str, content: bytes) -> dict[str, str]:
    """Return the place of each geographic or toll-free code that the report has in service."""
    table = read_table(name, content, header_has=REPORT_COLUMNS[:1])
    for column in REPORT_COLUMNS:
        if column not in table.columns:
            raise FileRefusal(name, "NANPA's NPA report has this column", row=table.header_row, column=column)
    places = {}
    for number, row in table.rows.items():
        code = row["npa_id"]
        state = row["location"].replace("CNMI", "MP")  # The report's name for the Northern Mariana Islands.
        is_in_service = row["in_service"] == "Y"
        is_geographic = row["use"] == _GEOGRAPHIC_USE
        is_toll_free = row["service"] == "Toll-Free"
        if not (is_in_service and (is_geographic or is_toll_free)):
            continue
        if not re.fullmatch("[2-9][0-9]{2}", code):
            raise FileRefusal(name, f"{code!r} is not an area code", row=number, column="npa_id")
        if not is_geographic:
            places[code] = AreaCode.TOLL_FREE
        elif row["country"] not in ("US", ""):
            places[code] = AreaCode.FOREIGN
        elif state in STATES:
            places[code] = state
        else:
            raise FileRefusal(name, f"{state!r} is not a US state or territory", row=number, column="location")
    return places
