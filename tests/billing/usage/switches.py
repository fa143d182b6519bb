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


def freeswitch(context="public", uuid="0f8fad5b-d9cb-469f-a165-70867728950e"):
    times = '"2026-01-05 08:00:00","2026-01-05 08:00:10","2026-01-05 08:01:10"'
    return (
        f'"Doe, J","+12125550150","4065550101","{context}",{times},"70","60","NORMAL_CLEARING","{uuid}","","T1","",""'
    )


def _columns(separator, width, values):
    return separator.join(str(values.get(column, "")) for column in range(1, width + 1))


def ribbon(kind="STOP", route="GSX1:T1", ingress="PBX"):
    values = {1: kind, 3: "0x01", 6: "01/05/2026", 7: "08:00:00.4", 14: 6055, 19: '"a,b"', 20: "4065550101"}
    return _columns(",", 240, values | {21: "2125550150", 31: route, 34: ingress})


def sansay(final="F"):
    values = {5: "9-1", 7: "Mon Jan  5 08:00:00 2026", 14: "T1", 16: "2125550150", 18: "4065550101", 33: "900"}
    return _columns(";", 60, values | {52: final, 54: 61})
