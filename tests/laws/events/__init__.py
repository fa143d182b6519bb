"""The things that happen in a story. Each kind is one small class, and `KINDS` says how often it is drawn.

`draw` makes one that suits the story so far, or None. `note` tells the model's facts, and `enter` tells the product.
"""

from tests.laws.events.company import LoadCalls, ReadAgain, SetTax, Withdraw
from tests.laws.events.concessions import Claim, Credit, Decide, Waive
from tests.laws.events.payments import GiveUp, Pay, ReturnPayment
from tests.laws.events.services import ChangePrice, CorrectPrice, EndService, StartService, Transfer, UndoTransfer
from tests.laws.events.set_up import (
    AddCharge,
    Close,
    CorrectCharge,
    MoveBillDay,
    SetFactor,
    SetRate,
)

KINDS = {
    LoadCalls: 4,
    Withdraw: 2,
    ReadAgain: 1,
    SetTax: 3,
    SetRate: 7,
    SetFactor: 3,
    StartService: 2,
    CorrectPrice: 6,
    ChangePrice: 6,
    EndService: 5,
    Transfer: 3,
    UndoTransfer: 2,
    AddCharge: 4,
    CorrectCharge: 5,
    MoveBillDay: 2,
    Close: 1,
    Pay: 12,
    ReturnPayment: 2,
    GiveUp: 4,
    Claim: 12,
    Decide: 5,
    Credit: 4,
    Waive: 3,
}
