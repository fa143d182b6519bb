"""Call files that version 0.1.0 misread. `earlier_calls.tar.xz` is the data folder that it left.

To make that again, check the version out and run `python -m tests.upgrades.call_story CHECKOUT`.
"""

from pathlib import Path

from tests.billing.usage.switches import asterisk_row, freeswitch_leg, ribbon, sansay
from tests.upgrades.credit_story import pack

FIXTURE = Path(__file__).with_name("earlier_calls.tar.xz")
HEADER = "call_id,start,seconds,direction,calling,called,trunk_group"
FILES = {
    # The phone that answered was dropped as a duplicate.
    "ring.csv": [
        asterisk_row("08:00:00", 5, 0, far="SIP/201-00000002"),
        asterisk_row("08:00:00", 6005, 6000, far="SIP/202-00000003"),
    ],
    # It began on January 31 in Montana, and was put on February 1.
    "utc.csv": [asterisk_row("2026-02-01 02:00:00", 600, 600, far="SIP/201-00000004", uniqueid="1769911200.1")],
    "local.csv": [asterisk_row("2026-01-12 08:00:00", 60, 60, far="SIP/201-00000005", uniqueid="1768230000.1")],
    "legs.csv": [freeswitch_leg(2, duration=1200, billsec=1200), freeswitch_leg(1, 2, duration=1200, billsec=1200)],
    "ribbon.csv": [ribbon(ringing=11945)],  # 60.55 seconds were billed, of 180.
    "sansay.csv": [sansay(trunks=("900", "T1"), delay=2, ringing=177)],  # 61 seconds were billed, of 240.
    "decimals.csv": [HEADER, "1,2026-01-20 08:00:00,299.999999,O,4065550101,4065550150,T1"],
    "clean.csv": [HEADER, "2,2026-01-21 08:00:00,60,O,4065550101,4065550150,T1"],
    "ahead.csv": [HEADER, "3,2062-01-21 08:00:00,60,O,4065550101,4065550150,T1"],
}
SET_UP = """
SourceProfile.objects.get(code="freeswitch").rules.create(column="4", values="public", direction="T")
"""


def play(old):
    old.open_account()
    old.run("shell", "-c", SET_UP)
    old.on("2026-02-01")
    old.run("import_usage", *(old.write(name, "\n".join(rows) + "\n") for name, rows in FILES.items()))
    old.run("import_usage", old.write("utc-copy.csv", FILES["utc.csv"][0] + "\n"))
    old.bill("2026-02-01")


if __name__ == "__main__":
    pack(play, FIXTURE, today="2026-02-02")
