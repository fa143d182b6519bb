"""Playing a story again and again from one start, and comparing each ending with the undisturbed one."""

from collections import defaultdict

_undisturbed = {}


class Trial:
    def __init__(self, story, original, smtp, **env):
        self.story, self.original, self.smtp, self.env = story(), original, smtp, env
        if story not in _undisturbed:
            _undisturbed[story] = self._play_undisturbed()
        self.steps, self.expected = _undisturbed[story]

    def _play_undisturbed(self):
        with self.original.copy(EMAIL_URL=self.smtp.url) as site:
            self.story.prepare(site)
            self.story.finish(site, process := self.story.start(site))
            steps, books = process.steps, self._books(site)
        self.story.check(books)
        assert books["clutter"] == books["failed jobs"] == []
        return steps, books

    def _books(self, site):
        site.stop()
        return site.call(self.story.books)

    def site(self):
        self.smtp.received.clear()
        return self.original.copy(EMAIL_URL=self.smtp.url, **self.env)

    def paused(self, site, point):
        print(f"Pausing at step {point} of {self.steps}")  # Shown if the test fails.
        self.story.prepare(site)
        process = self.story.start(site, pause_at=point)
        assert process.pauses(), process.stderr
        return process

    def recovers(self, site, survivor=None):
        """Rerun the work, or let a worker that lived go on with it, and compare the books."""
        site.pass_time(minutes=10)  # Mail and jobs that were in flight are tried again after five.
        self.story.finish(site, survivor or self.story.start(site))
        assert self._books(site) == self.expected
        assert sorted(bills_mailed(self.smtp)) == self.expected["numbers"]


def bills_mailed(smtp):
    """The number of each bill that arrived. A copy that has the first one's Message-ID does not count again."""
    numbers = defaultdict(set)
    for message in smtp.received:
        numbers[message["Message-ID"]].add(next(message.iter_attachments()).get_filename().removesuffix(".pdf"))
    return [number for each in numbers.values() for number in each]
