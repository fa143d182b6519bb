"""General parts that know nothing of billing. Any other package may import them.

Start with `errors.py` (how a request is turned down), `permissions.py` (who is acting) and `money.py` (exact
arithmetic). Then read `blocks.py`, which describes what a page or a PDF shows, and `admin/pages.py`, which puts blocks
and buttons on a page.

The sub-packages are `admin` (staff pages), `db` (fields, locks and triggers), `files` (CSV, Excel and the data folder),
`jobs` (background work and mail) and `pdf` (drawing documents).
"""
