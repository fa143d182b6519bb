"""Staff pages that draw on several apps, and so belong to no one model.

`home.py` is the home page, with its to-do lists from `work.py` and its charts from `charts.py`. `reports.py` has the
pages that take dates, `search.py` those that find things, and `account.py` the top of an account's page.

To add a page:

1. Write its view here. Decorate it with `staff_page(permission)` and return `render_page(request, title, blocks)`, both
   from `common.admin.pages`. The blocks, from `common.blocks`, need no template. `search.missing_files` is a short
   example. For a page with dates to choose, use `reports.report` in place of both.
2. Give it a named route in `config/urls.py`, above the admin's own `admin/`, which would answer first.
3. See that it has a rule in `backoffice/doors.py`, which closes any route that has none. `staff_page` and `report`
   bring their own. Any other view needs a row in `SITE_DOORS`.
4. Add it to the sidebar in `backoffice/navigation.py`, with `_staff_page` and the same permission.
5. Class its route in `tests/roles/button_doors.py`, by saying whose work it is: add its name to `REPORTS` if every role
   may read it, or else a `Door` to `site_doors`. `tests/roles/test_doors.py` fails until you do.
"""
