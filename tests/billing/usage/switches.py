"""One record as each kind of switch writes it."""


def emi(kind="110105", day="260105", time="080000", billable="0001305", mark="1", trunk="1206", called="8005550150"):
    line = [" "] * 210
    fields = {1: kind, 7: day, 13: "10", 15: "4065550101", 30: called, 40: mark, 41: trunk, 46: "0288", 55: time}
    for position, text in (fields | {61: billable, 150: "0009000"}).items():
        line[position - 1 : position - 1 + len(text)] = text
    return "".join(line)


def asterisk(channel="SIP/100", to="SIP/T1", start="2026-01-05 08:00:00", duration=70, billsec=60, extra=""):
    return (
        f'"","4065550101","12125550150","from-internal","""Doe, J"" <4065550101>","{channel}-0000001a",'
        f'"{to}-0000001b","Dial","{to}/12125550150,60,tT","{start}","{start}","{start}",{duration},{billsec},'
        f'"ANSWERED","DOCUMENTATION"{extra}'
    )


def asterisk_row(start, duration, billsec, *, far, near="SIP/T1", uniqueid="1767625200.1", dialed="4065550150"):
    """A row with an id. The usual one is the Unix time of 08:00 on January 5 in Montana."""
    start = start if " " in start else f"2026-01-05 {start}"
    disposition = "ANSWERED" if billsec else "NO ANSWER"
    return (
        f'"","4065550101","{dialed}","trunks","Pat <4065550101>","{near}-00000001","{far}","Dial","x",'
        f'"{start}",,"{start}",{duration},{billsec},"{disposition}","DOCUMENTATION","{uniqueid}",""'
    )


def freeswitch(context="public", uuid="0f8fad5b-d9cb-469f-a165-70867728950e", name="Doe, J"):
    times = '"2026-01-05 08:00:00","2026-01-05 08:00:10","2026-01-05 08:01:10"'
    return (
        f'"{name}","+12125550150","4065550101","{context}",{times},"70","60","NORMAL_CLEARING","{uuid}","","T1","",""'
    )


def freeswitch_leg(number, other=None, *, start="08:00:20", duration=70, billsec=60, trunk="T1", context="public"):
    ids = [f"{each:08}-aaaa-4bbb-8ccc-000000000000" if each else "" for each in (number, other)]
    time = f"2026-01-05 {start}"
    cells = ["Pat", "2125550150", "4065550101", context, time, time, time, duration, billsec, "NORMAL_CLEARING", *ids]
    return ",".join(f'"{cell}"' for cell in [*cells, trunk, "PCMU", "PCMU"])


def _columns(separator, width, values):
    return separator.join(str(values.get(column, "")) for column in range(1, width + 1))


def ribbon(kind="STOP", route="GSX1:T1", ingress="PBX", time="08:00:00.4", ringing=""):
    values = {1: kind, 3: "0x01", 6: "01/05/2026", 7: time, 10: ringing, 14: 6055, 19: '"a,b"', 20: "4065550101"}
    return _columns(",", 240, values | {21: "2125550150", 31: route, 34: ingress})


def sansay(final="F", trunks=("T1", "900"), delay="", ringing=""):
    values = {5: "9-1", 7: "Mon Jan  5 08:00:00 2026", 14: trunks[0], 16: "2125550150", 18: "4065550101", 33: trunks[1]}
    return _columns(";", 60, values | {52: final, 54: 61, 55: delay, 56: ringing})


def broadworks(kind="Normal", direction="Originating", route="T1", answer="20260106020010.000", call_id="BW1@host"):
    """A call of 70.5 seconds, from 19:00 on January 5 in Montana."""
    values = {1: "0001a1b2c320260106020000.0000-070000", 2: "sp", 3: kind, 6: direction, 7: "+14065550101"}
    times = {10: "20260106020000.000", 11: "0-070000", 13: answer, 14: "20260106020110.500"}
    return _columns(",", 60, values | times | {9: "2125550150", 17: "0288", 24: route, 25: call_id})


def _packed(*fields):
    """Packed decimal. A number stands for an unused field of that many bytes."""
    return b"".join(b"\xff" * each if isinstance(each, int) else bytes.fromhex(f"{each}c") for each in fields)


def baf(
    structure="0625",
    call_type="110",
    *,
    day="60105",
    time="0800000",
    elapsed="000001000",
    carrier_elapsed="000001105",
    answer="0",
    called=("0", "00212", "5550150"),
    trunk="1001",
    modules=False,
):
    """A call of 70.5 seconds, of which 60 are after answer."""
    first = _packed(("4" if modules else "0") + structure, call_type, "036", "0406555", "036", "0406555", day)
    flags = _packed("00000", "0000000", answer, "0", "0", "000")
    calling = _packed("406", "5550101")
    times = _packed("0800105", elapsed)
    carrier_times = (day, time, carrier_elapsed) if time else (3, 4, 5)
    carrier = _packed("02881", *carrier_times, "010", f"3{trunk}", "0")
    rest = {
        "0625": calling + _packed(*called) + times + carrier + _packed("1", "3"),
        "0653": _packed(*called) + times + carrier,
        "0360": calling + _packed("800", "5550150", *called) + times + carrier + _packed("1", "3", 2, "650"),
    }.get(structure, calling + _packed(*called) + times)
    body = b"\0\0\xaa" + first + flags + rest + (_packed("306", "000", "000") if modules else b"")
    return (len(body) + 2).to_bytes(2) + body


def baf_blocks(records, *, each=3, size=0):
    """Records in blocks, which are padded to a size if one is given."""
    bodies = [b"".join(records[at : at + each]).ljust(size - 4, b"\xaa") for at in range(0, len(records), each)]
    return b"".join((len(body) + 4).to_bytes(2) + b"\0\0" + body for body in bodies)


AMADNS_HEADER = b"\x1c" + bytes(range(27))


def metaswitch_call(number=1, *, incoming="", outgoing="T1", connect=10_000, dialed="2125550150", error="no"):
    """A call that arrives at 08:00 on January 5 in Montana, goes out after 2 seconds, and ends after 70.5."""

    def party(tag, trunk, inside=""):
        kind = "NetworkTrunkPartyType" if trunk else "BusinessLinePartyType"
        group = trunk and f"<TrunkGroup><TrunkGroupId>{trunk}</TrunkGroupId></TrunkGroup>"
        return f'<{tag} xsi:type="{kind}">{inside}{group}</{tag}>'

    times = {"IcSeizeTime": 0, "OgSeizeTime": 2000, "ConnectTime": connect, "DisconnectTime": 70_500}
    return "".join(
        [
            f'<Call correlator="{number}" error="{error}">',
            party("OrigParty", incoming, "<CallingPartyAddr>+14065550101</CallingPartyAddr>"),
            party("TermParty", outgoing),
            f"<RoutingInfo><RequestedAddr>{dialed}</RequestedAddr><DestAddr>+12125550150</DestAddr></RoutingInfo>",
            "<CarrierSelectInfo><NetworkId>288</NetworkId></CarrierSelectInfo>",
            *(f"<{tag}/>" if ms is None else f"<{tag}>{1767625200000 + ms}</{tag}>" for tag, ms in times.items()),
            "</Call>",
        ]
    )


def metaswitch(*calls, count=None):
    """A file whose first call is on line 3, with a line for each."""
    calls = calls or [metaswitch_call()]
    footer = f"</CDRs><FileFooter><NumCDRs>{len(calls) if count is None else count}</NumCDRs></FileFooter></File>"
    return "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', "<File><CDRs>", *calls, footer])
