def statement(*transactions, day="260210", currency="USD", status=1, off_by=0):
    """A BAI2 file of one account, whose opening balance is $10. Its first transaction is row 4."""
    total = 1000 + sum(int(line.split(",")[2]) for line in transactions if line.startswith("16,"))
    count = len(transactions)
    records = [
        f"01,BANK,US,{day},0600,1,,,2/",
        f"02,US,BANK,{status},{day},,{currency},2/",
        "03,555,,010,1000,,/",
        *transactions,
        f"49,{total + off_by},{count + 2}/",
        f"98,{total},1,{count + 4}/",
        f"99,{total},1,{count + 6}/",
    ]
    return "\n".join(records) + "\n"
