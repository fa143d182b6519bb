"""Drawing blocks as PDF documents, with ReportLab.

Start with `render` in `documents.py`. `rows.py` lays out and draws the rows of its tables. `fonts.py` chooses
among the standard fonts and those in `typefaces/`. ReportLab is slow to import, so import `documents` inside the
function that needs it. Lengths are in points, 72 to the inch.
"""
