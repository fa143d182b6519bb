"""The base class of every term, and the kinds of number that a term's settings use."""

from decimal import Decimal
from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

Percent = Annotated[Decimal, Field(ge=0, le=100)]
WholePercent = Annotated[int, Field(ge=0, le=100)]
Count = Annotated[int, Field(ge=0, le=3660)]  # Of days, months, hours or times. The limit is ten years of days.
DayOfMonth = Annotated[int, Field(ge=1, le=31)]
# What a term has for its reading if the file left it out. It is stored, so it cannot change.
LEFT_OUT = "default"


class Strict(BaseModel):
    """A part of a tariff file. It cannot be changed, and it refuses an unknown setting, which is usually a typo."""

    model_config = ConfigDict(extra="forbid", frozen=True)


class Term(Strict):
    """One rule of a tariff. Every term cites its section, says how we read the text, or both."""

    section: str = ""  # Where the tariff states it, such as 2.6.2(E).
    reading: str = ""  # What we chose, where the tariff is silent or has two meanings.

    @model_validator(mode="after")
    def _has_a_source(self) -> Self:
        if not (self.section or self.reading):
            raise ValueError("give the term's section, or a reading where the tariff is silent")
        return self

    @property
    def is_default(self) -> bool:
        """Whether the tariff's file leaves the term out."""
        return not self.section and self.reading == LEFT_OUT

    @property
    def unused_settings(self) -> tuple[str, ...]:
        """The settings that have no effect, given the others."""
        return ()

    @property
    def citation(self) -> str:
        """What a bill or a letter gives as its authority for applying the term."""
        return self.section or "our reading"
