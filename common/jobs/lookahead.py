"""Working on the next pieces of a long job while the last one is being used."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Piece = TypeVar("Piece")
Result = TypeVar("Result")

AT_ONCE = 3  # Each piece in hand takes memory.


def in_order(work: Callable[[Piece], Result], pieces: Iterable[Piece]) -> Iterator[Result]:
    """Yield `work(piece)` for each piece in order, as `map` does, while threads work on the next few.

    Since the work runs in other threads, it must not use the database.
    """
    with ThreadPoolExecutor(AT_ONCE) as pool:
        started: deque[Future[Result]] = deque()
        for piece in pieces:
            started.append(pool.submit(work, piece))
            if len(started) > AT_ONCE:
                yield started.popleft().result()
        while started:
            yield started.popleft().result()
