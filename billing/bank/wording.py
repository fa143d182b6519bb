"""Finding numbers and names in a bank's free text, and judging whether a number could be there by chance.

Banks drop hyphens and break lines anywhere, so one number may arrive as several words. But their text is also full of
check numbers, trace numbers and addresses, any of which may happen to spell an invoice number.
"""

import re
import unicodedata
from collections.abc import Iterator
from enum import IntEnum

MOST_WORDS_IN_A_NUMBER = 4
SHORTEST_NUMERIC_NAME = 5  # Shorter runs of digits turn up in any bank text by chance.

# The words that say what the next number is. A number may also follow one with no space.
INVOICE_LABEL = re.compile(r"(?:INVOICES|INVOICE|INVS|INV)|(?:IV|BILL)(?![A-Z])")
ACCOUNT_LABEL = re.compile(r"(?:ACCOUNT|ACCT)|BAN(?![A-Z])")
_AFTER_A_LABEL = frozenset({"NO", "NOS", "NUM", "NBR", "NUMBER", "AND"})
_OTHER_LABELS = frozenset({"CHECK", "CHK", "CK", "BOX", "LOCKBOX", "SUITE", "STE", "UNIT", "APT", "FLOOR", "TRACE"})
_UNMISTAKABLE = re.compile(r"[A-Z]{3,}[0-9]{4,}")  # An address has at most a state's two letters before its digits.
_DIGITS_BEYOND_CHANCE = 11  # More than a date or a telephone number has.

_LEGAL_WORDS = frozenset(
    {"THE", "AND", "INC", "INCORPORATED", "LLC", "LLP", "LP", "LTD", "CO", "COMPANY", "CORP", "CORPORATION"}
)
# A name that starts with one of these is not known by that word alone.
_COMMON_WORDS = frozenset(
    """
    ACCESS AMERICA AMERICAN BANK BUSINESS CAPITAL CARRIER CENTRAL CITIZENS CITY COMMERCIAL COMMUNICATIONS CREDIT
    DIRECT EAST EASTERN FEDERAL FIRST GENERAL GLOBAL GREAT INTERNATIONAL LOCAL LONG MAIN MOUNTAIN NATIONAL NETWORK
    NORTH NORTHERN PACIFIC PAYMENT SOUTH SOUTHERN STATE TELECOM TELEPHONE TRADE UNION UNITED VALLEY WEST WESTERN WIRE
    """.split()  # noqa: SIM905
)
_SHORTEST_KEY_WORD = 4
_SHORTEST_NAME = 3
_LETTERS_IN_A_CUT_NAME = 13  # What is left of a name in an ACH field of 16 characters, without its spaces.


class Strength(IntEnum):
    """How surely a text means a number that it spells."""

    CHANCE = 1  # Joined from several words, or given as something else, such as a check number.
    BARE = 2  # Digits that stand alone, with nothing to say what they are.
    SURE = 3


def words_of(text: str) -> list[str]:
    return re.findall(r"[0-9A-Z]+", text.upper())


def squeezed(text: str) -> str:
    """Return only the letters and digits, in capitals, so that "zayo-000001" and "ZAYO 000001" are the same."""
    return "".join(words_of(text))


def has_phrase(text: str, phrase: str) -> bool:
    """Return whether the text has these whole words in a row, whatever their case and punctuation."""
    wanted = " ".join(words_of(phrase))
    return bool(wanted) and f" {wanted} " in f" {' '.join(words_of(text))} "


def numbers_in(text: str, *, label: re.Pattern[str], is_the_payers: bool = True) -> Iterator[tuple[str, Strength]]:
    """Yield all that could be a number in the text: every short run of whole words, squeezed, with its strength.

    `label` finds the words that announce the kind of number that is wanted. `is_the_payers` is false for a field that
    holds some other number, such as the bank's reference or a check's.
    """
    text = text.upper()
    found = list(re.finditer(r"[0-9A-Z]+", text))
    is_labeled = False
    word_before = ""
    for start, first in enumerate(found):
        own_label = label.match(first[0])
        is_a_label = bool(label.fullmatch(first[0]))
        is_something_else = not is_the_payers or word_before in _OTHER_LABELS
        for last in found[start : start + MOST_WORDS_IN_A_NUMBER]:
            written = text[first.start() : last.end()]
            yield squeezed(written), _strength(written, is_labeled=is_labeled, is_something_else=is_something_else)
            if own_label and not is_a_label:
                unlabeled = written[own_label.end() :]
                yield squeezed(unlabeled), _strength(unlabeled, is_labeled=True, is_something_else=False)
        after = text[first.end() : first.end() + len(" AND ")]
        is_labeled = is_a_label or (is_labeled and _carries_a_label_on(first[0], after=after))
        if first[0] not in _AFTER_A_LABEL:
            word_before = first[0]


def _carries_a_label_on(word: str, *, after: str) -> bool:
    """Return whether a label before this word also counts for the next, as in "INV NO 10234, 10235"."""
    is_in_a_list = word.isdecimal() and after.lstrip().startswith((",", "&", "AND"))
    return word in _AFTER_A_LABEL or is_in_a_list


def _strength(written: str, *, is_labeled: bool, is_something_else: bool) -> Strength:
    number = squeezed(written)
    is_in_one_piece = not re.search(r"[^0-9A-Z./_-]", written)
    if _UNMISTAKABLE.fullmatch(number):
        return Strength.SURE
    if is_something_else:
        return Strength.CHANCE
    if not number.isdecimal():
        return Strength.SURE if is_in_one_piece or is_labeled else Strength.CHANCE
    if not is_in_one_piece:
        return Strength.CHANCE
    if is_labeled or len(number) >= _DIGITS_BEYOND_CHANCE:
        return Strength.SURE
    return Strength.BARE if number == written else Strength.CHANCE


def name_words(text: str) -> list[str]:
    """Return the words by which names are compared: without accents, and without such words as "Inc"."""
    unaccented = "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))
    return [word for word in words_of(unaccented) if word not in _LEGAL_WORDS]


def name_key(name: str) -> str:
    """Return what a text must have to give this name in full, or as far as a bank's field holds it. It may be ""."""
    words = name_words(name)
    key = "".join(words)[:_LETTERS_IN_A_CUT_NAME]
    return "" if len(key) < _SHORTEST_NAME or key in _COMMON_WORDS else key


def name_keys_in(text: str) -> set[str]:
    """Return the key of every name that the text could be giving."""
    words = name_words(text)
    keys = set()
    for start in range(len(words)):
        run = ""
        for word in words[start : start + _LETTERS_IN_A_CUT_NAME]:
            run += word
            keys.add(run[:_LETTERS_IN_A_CUT_NAME])
            if len(run) >= _LETTERS_IN_A_CUT_NAME:
                break
    return keys


def key_word(name: str) -> str:
    """Return the name's first word if a payer may be known by that alone, or else ""."""
    first_word = "".join(name_words(name)[:1])
    is_telling = len(first_word) >= _SHORTEST_KEY_WORD and first_word not in _COMMON_WORDS
    return first_word if is_telling and not first_word.isdecimal() else ""
