"""The base class for fixed vocabularies, such as the kinds of bill line."""

from enum import StrEnum
from typing import Self


class Word(StrEnum):
    """A fixed word of the files and exports, with the label that people read.

        class Service(Word):
            DIRECT_TRUNK = "direct_trunk"  # Its label is "Direct trunk".
            TOLL_FREE = "toll_free", "Toll-free"

    It is like Django's `TextChoices`, but needs no Django, so the rating code can use it. `common.db.fields.choices`
    turns one into a model field's choices.
    """

    label: str

    def __new__(cls, value: str, label: str = "") -> Self:
        word = str.__new__(cls, value)
        word._value_ = value
        word.label = label or value.replace("_", " ").capitalize()
        return word
