"""The filters with which `meetpoint/block.html` draws the values in a block."""

from datetime import date, datetime

from django import template
from django.template.defaultfilters import linebreaksbr
from django.utils import timezone
from django.utils.html import format_html

from common.blocks import Alert, Grid, Link, Row

register = template.Library()


@register.filter
def shown(value: object) -> str:
    """Return a value as safe HTML: a link, a local time, a date, or else text with its line breaks kept."""
    match value:
        case Link():
            return format_html('<a href="{}">{}</a>', value.url, shown(value.text))
        case Alert():
            return format_html('<mark class="mp-alert">{}</mark>', value)
        case datetime():
            moment = timezone.localtime(value) if value.tzinfo else value
            return format_html('<span class="mp-date">{}</span>', f"{moment:%Y-%m-%d %H:%M}")
        case date():
            return format_html('<span class="mp-date">{}</span>', value.isoformat())
    return linebreaksbr("" if value is None else str(value))


@register.filter
def beside(row: Row, grid: Grid) -> list[tuple[object, bool]]:
    """Return each cell of the row, paired with whether its column holds figures."""
    return [(cell, grid.is_figure(column)) for column, cell in enumerate(row.cells)]
