from decimal import Decimal
from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

Percent = Annotated[Decimal, Field(ge=0, le=100)]
WholePercent = Annotated[int, Field(ge=0, le=100)]
Count = Annotated[int, Field(ge=0, le=3660)]
DayOfMonth = Annotated[int, Field(ge=1, le=31)]


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Term(Strict):
    """Every term cites its section, says how we read the text, or both."""

    section: str = ""
    reading: str = ""

    @model_validator(mode="after")
    def _has_a_source(self) -> Self:
        if not (self.section or self.reading):
            raise ValueError("give the term's section, or a reading where the tariff is silent")
        return self

    @property
    def citation(self) -> str:
        return self.section or "our reading"
