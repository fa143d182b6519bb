from enum import StrEnum
from typing import Self


class Word(StrEnum):
    """A fixed word of the files and exports, with the label that people read. Needs no Django."""

    label: str

    def __new__(cls, value: str, label: str = "") -> Self:
        word = str.__new__(cls, value)
        word._value_ = value
        word.label = label or value.replace("_", " ").capitalize()
        return word
