"""Trying a story: as it was written, in another order, and on an account that had the right facts from the start."""

from collections import Counter
from random import Random

from tests.laws import stories
from tests.laws.agreement import hold_to_each_other, must_agree
from tests.laws.company import company_under
from tests.laws.tellings import Broken, Telling

ORDERS_TRIED = 4


def another_order(story, seed):
    """Of a few other orders, return one on which the laws have the most to say."""
    chance = Random(seed)
    model = stories.rehearsed(story)
    orders = [stories.reordered(story, chance) for _ in range(ORDERS_TRIED)]
    return max(orders, key=lambda order: len(must_agree(model, stories.rehearsed(order))))


def try_story(story, seed):
    """Raise `Broken` if a law fails. Otherwise return counts of what was entered and compared."""
    fresh = stories.put_right(story, stories.rehearsed(story).facts)
    tellings = _play({"As written": story, "In another order": another_order(story, seed), "Right at first": fresh})
    written, *others = tellings
    counts = Counter(type(event).__name__ for month in story.months for event in month if event not in written.left_out)
    for other in others:
        counts.update(f"{other.title}: {name}" for name in hold_to_each_other(written, other))
    return counts


def _play(by_title, *, is_proved=True):
    """Play the tellings side by side. Each waits at a shared event, until all that have it are there."""
    first = next(iter(by_title.values()))
    with company_under(first.tariff) as company:
        tellings = []
        for number, (title, story) in enumerate(by_title.items(), start=1):
            clerk = company.open_account(f"A{number}", story.bill_day)
            tellings.append(Telling(title, story, clerk, is_proved=is_proved and number == 1))
        plays = {telling: telling.play() for telling in tellings}
        waiting = {telling: next(play, None) for telling, play in plays.items()}
        while event := waiting[tellings[0]]:
            there = [telling for telling in tellings if waiting[telling] == event]
            event.enter_for(company, [telling.clerk for telling in there])
            waiting |= {telling: next(plays[telling], None) for telling in there}
        assert not any(waiting.values())
    return tellings


def try_alone(story, *, title="As written", is_proved=True):
    """Raise `Broken` if the story breaks a law that needs no second telling."""
    _play({title: story}, is_proved=is_proved)


def shrunk(broken, seed):
    """Return the same failure in a story without the months and the events that it can do without."""
    telling = broken.tellings[0]
    story = telling.story
    is_alone = len(broken.tellings) == 1
    if is_alone:
        story = story.with_months(story.months[: len(telling.model.bills) + 1])
    for shorten in _ways_to_shorten(story):
        shorter = shorten(story)
        if shorter == story:
            continue
        try:
            if is_alone:
                try_alone(shorter, title=telling.title, is_proved=broken.law == "verify")
            else:
                try_story(shorter, seed)
        except Broken as again:
            if again.law == broken.law:
                story, broken = shorter, again
    return broken


def _ways_to_shorten(story):
    """Yield edits of a story, the largest first."""
    listed = [event for month in story.months for event in month][::-1]
    yield _without_the_last_month
    for subject in dict.fromkeys(event.subject for event in listed):
        yield _without(lambda event, subject=subject: event.subject == subject)
    for unwanted in listed:
        yield _without(lambda event, unwanted=unwanted: event is unwanted)
    yield _without_the_last_month


def _without_the_last_month(story):
    return story.with_months(story.months[:-1] or story.months)


def _without(is_unwanted):
    def shorten(story):
        return story.with_months(
            [event for event in month if stories.is_needed(event, number) or not is_unwanted(event)]
            for number, month in enumerate(story.months)
        )

    return shorten


def report(broken, seed):
    return "\n".join([f"Seed {seed}. {broken}", *map(str, broken.tellings)])
