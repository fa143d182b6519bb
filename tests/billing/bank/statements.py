"""Made-up bank files in each layout."""

from datetime import date

TODAY = date(2026, 2, 20)
FIRST, SECOND = "ZAYO-000001", "ZAYO-000002"
TRACE = "091000010000042"


def statement(*transactions, day="260210", currency="USD", status=1, off_by=0, modifier=2, time="0600"):
    """A BAI2 file of one account, whose opening balance is $10. Its first transaction is row 4."""
    total = 1000 + sum(int(line.split(",")[2]) for line in transactions if line.startswith("16,"))
    count = len(transactions)
    records = [
        f"01,BANK,US,{day},{time},1,,,2/",
        f"02,US,BANK,{status},{day},,{currency},{modifier}/",
        "03,555,,010,1000,,/",
        *transactions,
        f"49,{total + off_by},{count + 2}/",
        f"98,{total},1,{count + 4}/",
        f"99,{total},1,{count + 6}/",
    ]
    return "\n".join(records) + "\n"


def advice(*bills, amount="1150.00", day="20260210", payer="HOLDING GROUP", trace=TRACE, usage="P"):
    """An X12 820. Each bill is the end of an RMR segment, such as "ZAYO-000001**900.00*1000.00"."""
    segments = [
        f"ISA*00*{'':10}*00*{'':10}*ZZ*{'THEM':15}*ZZ*{'US':15}*260209*0800*U*00401*000000007*0*{usage}*>",
        "GS*RA*THEM*US*20260209*0800*7*X*004010",
        "ST*820*0007",
        f"BPR*C*{amount}*C*ACH*CTX*****1999999999**01*091000019*DA*555*{day}",
        f"TRN*1*{trace}",
        f"N1*PR*{payer}",
        *(f"RMR*IV*{bill}" for bill in bills),
        f"SE*{len(bills) + 5}*0007",
        "GE*1*7",
        "IEA*1*000000007",
    ]
    return "~".join(segments) + "~"


def ach(
    cents, information="", *, code=22, day="260210", settled="", payer="HOLDING GROUP", purpose="ACCESS", trace=TRACE
):
    """A NACHA file of one entry, in row 3. It is a CTX entry if its information needs several addenda, or else CCD."""
    pieces = [information[start : start + 80] for start in range(0, len(information), 80)]
    entry_class, receiver = ("CTX", f"{len(pieces):04}US") if len(pieces) > 1 else ("CCD", "US")
    totals = f"{0:012}{cents:012}" if code % 10 < 5 else f"{cents:012}{0:012}"
    records = [
        f"101 091000019 091000019{day}0800A094101",
        f"5200{payer:16.16}{'':20}1999999999{entry_class}{purpose:10}{'':6}{day}{settled:3}1091000010000001",
        f"6{code}091000019{'555':17}{cents:010}{'':15}{receiver:24}{int(bool(pieces))}{trace}",
        *(f"705{piece:80}{number:04}{trace[-7:]}" for number, piece in enumerate(pieces, 1)),
        f"8200{len(pieces) + 1:06}0009100001{totals}1999999999{'':25}091000010000001",
        f"9000001000001{len(pieces) + 1:08}0009100001{totals}",
        "9" * 94,
    ]
    return "".join(f"{record:94}\n" for record in records)


def lockbox(*checks, deposited="260210"):
    """A lockbox file of checks written on February 3. Each is its cents, number, remitter and memo."""
    lines = ["100US        0910000192602100800", f"50010000001234{deposited}"]
    for item, (cents, number, remitter, memo) in enumerate(checks, 1):
        lines.append(f"6001{item:03}{cents:010}0910000190000077777{number:010}020326{remitter:30}US")
        lines.append(f"4001{item:03}6019{memo}")
    lines.append(f"70010000001234{deposited}{len(checks):03}{sum(check[0] for check in checks):010}")
    return "\n".join([*lines, "9000006"]) + "\n"
