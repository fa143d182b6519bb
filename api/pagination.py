from rest_framework.pagination import PageNumberPagination


class Pages(PageNumberPagination):
    page_size, max_page_size, page_size_query_param = 100, 1000, "page_size"
