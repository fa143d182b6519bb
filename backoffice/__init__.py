"""The parts of the staff site that span apps. A page about one app's records is in that app's own `admin`.

`pages/` has the home page, the reports and the search, and its docstring says how to add a page. `admin/` has the pages
of accounts and users, `navigation.py` the sidebar, and `agenda.py` the calendar of what is due.

`roles.py` says what each role may do, `doors.py` holds every route to that, and `sign_in/` has the optional ways to
sign in. `record_files.py` loads records from files, and `exports.py` writes tables out.
"""
