"""Finding the records in a BAF file (Bellcore AMA format), which most Class 5 switches write.

A record starts with its length in two bytes, then two more, then the mark AA. Records come in one of three framings:
end to end, after an AMADNS header, or in blocks that each have a length of their own and may be padded with AA.
This module does not load Polars.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO

READ_BYTES = 8_000_000
SHORTEST_RECORD = 10  # Through its call type.
LONGEST_RECORD = 4_096
MARK = 0xAA
FAULTY_MARK = 0xAB  # The switch knows that something in the record is wrong.
MARK_OFFSET = 4
_FILE_HEADER = 0x1C  # An AMADNS header's first byte, which is also its length.
_BLOCK_HEADER = 4
_LOOKAHEAD = 3 * LONGEST_RECORD  # Nothing is decided this near the end of what has been read so far.
_BYTES_TO_RECOGNIZE = 3 * LONGEST_RECORD
_RECORDS_TO_RECOGNIZE = 3  # In a file whose first bytes are damaged.
_SIGNED_DIGIT = rb"[\x0c\x1c\x2c\x3c\x4c\x5c\x6c\x7c\x8c\x9c]"
# A record from its mark on: then a structure code of five digits, and a call type of three.
_SIGNATURE = re.compile(rb"[\xaa\xab][\x00-\x09\x40-\x49][\x00-\x99]" + _SIGNED_DIGIT + rb"[\x00-\x99]" + _SIGNED_DIGIT)
_PADDING = re.compile(rb"\xaa+")
_TEXT_ENDING = re.compile(rb"\r?\n?\x1a?")  # What a program that took the file for text may add to it.


@dataclass
class Run:
    """A run of a file's records, and of the damaged stretches among them, in the file's order."""

    content: bytes
    first_byte: int  # Where `content` is in the file, counted from 0.
    first_row: int
    starts: list[int] = field(default_factory=list)  # Where each record or stretch is in `content`.
    damage: dict[int, str] = field(default_factory=dict)  # What is wrong with each stretch, by its start.


def is_baf(opening: bytes) -> bool:
    """Return whether a file that opens with these bytes has BAF records."""
    if len(opening) == _FILE_HEADER and opening[0] == _FILE_HEADER and b"\0" in opening:
        return True  # The header of a file with no records.
    usual_starts = (0, _BLOCK_HEADER, _FILE_HEADER, _FILE_HEADER + _BLOCK_HEADER)
    if any(_length_of_record(opening, start) for start in usual_starts):
        return True
    marks = _SIGNATURE.finditer(opening, MARK_OFFSET, _BYTES_TO_RECOGNIZE)
    return sum(1 for mark in marks if _length_of_record(opening, mark.start() - MARK_OFFSET)) >= _RECORDS_TO_RECOGNIZE


def may_end_a_file(last_byte: int) -> bool:
    """Return whether a whole file could end so: with a field's sign, an unused field, or padding."""
    return last_byte & 0x0F == 0x0C or last_byte in (0xFF, MARK)


def runs(file: IO[bytes]) -> Iterator[Run]:
    """Yield the whole of a file, a run at a time. Every byte is in a record, in the framing, or named as damage."""
    framer = _Framer()
    run = Run(b"", first_byte=0, first_row=1)
    used = 0
    is_last = False
    while not is_last:
        more = file.read(READ_BYTES)
        is_last = len(more) < READ_BYTES
        run = Run(run.content[used:] + more, run.first_byte + used, first_row=run.first_row + len(run.starts))
        used = framer.frame(run, is_last=is_last)
        if run.starts:
            yield run


def _length_of_record(content: bytes, start: int) -> int:
    """Return the length of the record that starts here, or 0 if none does."""
    if not _SIGNATURE.match(content, start + MARK_OFFSET):
        return 0
    length = int.from_bytes(content[start : start + 2])
    return length if SHORTEST_RECORD <= length <= LONGEST_RECORD else 0


def _next_record(content: bytes, start: int) -> int:
    """Return where the first record from here on starts, or the end of the content if none does."""
    for mark in _SIGNATURE.finditer(content, start + MARK_OFFSET):
        if _length_of_record(content, mark.start() - MARK_OFFSET):
            return mark.start() - MARK_OFFSET
    return len(content)


def _take_plain_records(content: bytes, start: int, stop: int, starts: list[int]) -> int:
    """Note the records that lie end to end from `start`, and return where they end. Nearly all the time goes here."""
    while start < stop and content[start + 4] == MARK and content[start + 5] != MARK:
        length = content[start] << 8 | content[start + 1]
        if not SHORTEST_RECORD <= length <= LONGEST_RECORD:
            break
        starts.append(start)
        start += length
    return start


class _Framer:
    """Walks through one file, and remembers between runs where its present block should end."""

    def __init__(self) -> None:
        self._block_end: int | None = None  # As a byte of the file. It is None until a block is seen.
        self._has_seen_a_record = False

    def frame(self, run: Run, *, is_last: bool) -> int:
        """Note the run's records and damage, and return how many of its bytes are dealt with."""
        size = len(run.content)
        stop = size if is_last else size - _LOOKAHEAD
        position = 0
        while position < stop or position > size:
            position = _take_plain_records(run.content, position, min(stop, size - SHORTEST_RECORD), run.starts)
            if position != size:
                self._has_seen_a_record |= bool(run.starts)
                position = self._step(run, position, is_last=is_last)
        if is_last:
            self._check_last_block(run)
        elif run.starts and run.starts[-1] not in run.damage and position - run.starts[-1] <= LONGEST_RECORD:
            return run.starts.pop()  # Only what follows a record shows that its length was true.
        return position

    def _step(self, run: Run, position: int, *, is_last: bool) -> int:
        """Pass over one thing that is not a plain record, and return where it ends."""
        content = run.content
        if length := _length_of_record(content, position):
            run.starts.append(position)
            return position + length
        if padding := _PADDING.match(content, position):
            is_a_mark = _SIGNATURE.match(content, padding.end() - 1)
            if not is_a_mark:
                return padding.end()
        if self._is_block_header(content, position):
            self._block_end = run.first_byte + position + int.from_bytes(content[position : position + 2])
            return position + _BLOCK_HEADER
        if self._is_file_header(content, position):
            return position + _FILE_HEADER
        if is_last and position < len(content) and _TEXT_ENDING.fullmatch(content, position):
            return len(content)
        return self._pass_damage(run, position, is_last=is_last)

    def _is_block_header(self, content: bytes, position: int) -> bool:
        may_have_blocks = self._block_end is not None or not self._has_seen_a_record
        return may_have_blocks and _opens_a_block(content, position)

    def _is_file_header(self, content: bytes, position: int) -> bool:
        """Return whether an AMADNS header is here. Files that were joined end to end have one each."""
        end = position + _FILE_HEADER
        if end > len(content) or content[position] != _FILE_HEADER:
            return False
        is_before_a_record = _length_of_record(content, end) or _opens_a_block(content, end)
        return bool(is_before_a_record) or end == len(content) or content[end] == _FILE_HEADER

    def _pass_damage(self, run: Run, position: int, *, is_last: bool) -> int:
        """Note a stretch of damage, and return where the next record starts.

        The record before it is part of the damage if its length reaches over the next one, or past the end of the file.
        """
        content = run.content
        start = position
        if run.starts and run.starts[-1] not in run.damage and _next_record(content, run.starts[-1] + 1) < position:
            start = run.starts.pop()
        end = _next_record(content, start + 1)
        if end == len(content) and not is_last:
            end = max(start + 1, end - SHORTEST_RECORD)  # A record may start in the last few bytes.
        first_byte = run.first_byte + start
        if end == len(content):
            last_byte = run.first_byte + end
            problem = f"the file is cut or damaged from byte {first_byte:,} to its end, at byte {last_byte:,}"
            self._block_end = None
        else:
            problem = f"the {end - start:,} bytes from byte {first_byte:,} are damaged"
        run.starts.append(start)
        run.damage[start] = problem
        return end

    def _check_last_block(self, run: Run) -> None:
        """Note a cut that fell between two records of a block."""
        size = run.first_byte + len(run.content)
        if self._block_end and self._block_end > size:
            problem = f"the file is cut at byte {size:,}, in a block that should end at byte {self._block_end:,}"
            run.starts.append(len(run.content))
            run.damage[len(run.content)] = problem


def _opens_a_block(content: bytes, position: int) -> bool:
    """Return whether a block's length is here, with a record or only padding after it."""
    inside = position + _BLOCK_HEADER
    length = int.from_bytes(content[position : position + 2])
    is_empty = content.startswith(b"\xaa\xaa", inside)
    return length >= _BLOCK_HEADER and (is_empty or bool(_length_of_record(content, inside)))
