"""The chart of accounts. They are called books here, because an account is a customer's."""

from common.words import Word


class Book(Word):
    CASH = "cash"
    RECEIVABLES = "receivables", "Accounts receivable"
    UNAPPLIED_CASH = "unapplied_cash"
    DEPOSITS_HELD = "deposits_held", "Customer deposits held"
    ADVANCES_HELD = "advances_held", "Advance payments held"
    TAXES = "taxes", "Taxes payable"
    INTERSTATE = "interstate", "Interstate access revenue"
    INTRASTATE = "intrastate", "Intrastate access revenue"
    INTRASTATE_VOIP = "intrastate_voip", "Intrastate VoIP access revenue"
    INTRAMTA = "intramta", "IntraMTA revenue"
    LOCAL = "local", "Local traffic revenue"
    LATE_CHARGES = "late_charges", "Late charge income"
    ALLOWANCES = "allowances", "Credits and adjustments"
    BAD_DEBT = "bad_debt"
    INTEREST = "interest", "Interest expense"
    OPENING = "opening", "Opening balance equity"
