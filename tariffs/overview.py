"""A tariff as a person checks it. Its page, the preview before loading and `check_tariff` all show these blocks."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date

from django.db import transaction

from common.blocks import Block, Figure, Grid, Note
from common.permissions import Actor
from tariffs.minute_grid import minute_grid
from tariffs.models import Rate, Tariff
from tariffs.oddities import in_force, oddities
from tariffs.outcomes import mirror_outcomes, revision_outcomes
from tariffs.tariff_files import store_tariff
from tariffs.terms.wording import each_term

# How a rate's element is shown: a page makes it a link.
Naming = Callable[[Rate], object]


def overview(tariff: Tariff, day: date, *, naming: Naming = lambda rate: rate.element) -> Iterator[Block]:
    """Yield the tariff's rates and terms as they stand on a day, after anything in them that looks wrong."""
    all_rates = list(tariff.rates.all())
    rates = in_force(all_rates, day)
    for slip in _territory_slips(tariff, rates):
        yield Note(slip, "warning")
    yield _oddities_grid(rates, day, naming)
    yield minute_grid([rate.as_price(tariff.code) for rate in all_rates], day)
    yield Grid(
        "Rates that follow the interstate tariff", ["Outcome"], ([each] for each in mirror_outcomes(tariff.rates.all()))
    )
    yield _rates_grid(f"Rates on {day}", rates, naming, when_empty="None was in force.")
    yield _rates_grid("Later rates", [rate for rate in all_rates if rate.first_day > day], naming)
    if not tariff.is_interstate:
        yield _terms_grid(tariff, day)
        note = "A revision keeps every setting of a term that it does not give. These are the whole terms that result."
        yield Grid("Revisions of the terms", ["Outcome"], ([each] for each in revision_outcomes(tariff)), note=note)


def preview(files: Sequence[tuple[str, bytes]], day: date, *, by: Actor = None) -> list[Block]:
    """Return the overview that each file's tariff would have once they were all loaded. Nothing is kept.

    `files` has each one's name and content. They are really loaded, so a preview refuses just what loading would.
    """
    blocks: list[Block] = []
    with transaction.atomic():
        installed = set(Tariff.objects.values_list("code", flat=True))
        for stored in [store_tariff(name, content, by=by) for name, content in files]:
            tariff = Tariff.objects.get(pk=stored.tariff.pk)
            effect = "updates the installed tariff" if tariff.code in installed else "adds the tariff"
            blocks.append(Note(f"The file has no faults. Loading it {effect} {tariff}.", title=tariff.name))
            blocks += [Note(line, "warning") for line in stored.left_behind]
            blocks += overview(tariff, _day_to_show(tariff, day))
        transaction.set_rollback(True)
    return [block for block in blocks if block]


def _day_to_show(tariff: Tariff, day: date) -> date:
    """Return the day, or the first day of a tariff that has not started by then."""
    return max(day, min((rate.first_day for rate in tariff.rates.all()), default=day))


def _territory_slips(tariff: Tariff, rates: list[Rate]) -> Iterator[str]:
    """Yield a warning for each territory that the tariff's offices are in and its rates do not name."""
    named = sorted({rate.territory for rate in rates} - {""})
    if not named:
        return
    for office in tariff.offices.exclude(territory__in=named).exclude(trunk_groups=None):
        where = f"territory {office.territory}" if office.territory else "no territory"
        yield f"Office {office} is in {where}, but the rates name only {' and '.join(named)}."


def _oddities_grid(rates: list[Rate], day: date, naming: Naming) -> Grid:
    columns = ["Element", "Applies to", Figure("Rate"), "Why"]
    rows = [[naming(rate), rate.conditions, rate.rate, reason] for rate, reason in oddities(rates, day)]
    return Grid("Worth a look", columns, rows, note="They are billed as filed.")


def _rates_grid(title: str, rates: list[Rate], naming: Naming, *, when_empty: str = "") -> Grid:
    columns = ["Element", "Applies to", "Per", Figure("Rate"), "From", "Section"]
    rows = [
        [naming(rate), rate.conditions, rate.get_unit_display(), rate.rate, rate.effective, rate.section]
        for rate in rates
    ]
    return Grid(title, columns, rows, when_empty=when_empty)


def _terms_grid(tariff: Tariff, day: date) -> Grid:
    rows = []
    for title, place, term in each_term(tariff.terms_on(day)):
        text = " ".join(place.sentences(term))
        if term is None or term.is_default:
            rows.append([title, text, "Default"])
        else:
            rows.append([title, f"{text}\nOur reading: {term.reading}" if term.reading else text, term.citation])
    note = "A term whose section is Default is left out of the tariff's file."
    return Grid(f"Terms on {day}", ["Term", "What it says", "Section"], rows, note=note)
