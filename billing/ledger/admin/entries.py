from django.contrib import admin

from billing.ledger.models import Entry
from common.admin.pages import ReadOnlyPage, figure_column


@admin.register(Entry)
class EntryPage(ReadOnlyPage):
    list_display = ["effective", "account", "memo", "debit", "credit", figure_column("amount"), "recorded_at"]
    list_display_links = None
    list_filter = ["debit", "credit"]
    list_select_related = ["account"]
    search_fields = ["account__ban", "memo"]
