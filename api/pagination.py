"""How lists are cut into pages."""

from rest_framework.pagination import PageNumberPagination


class Pages(PageNumberPagination):
    """Numbered pages, whose length a client may choose with `page_size`."""

    page_size = 100
    max_page_size = 1000
    page_size_query_param = "page_size"
