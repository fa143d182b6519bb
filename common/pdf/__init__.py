"""Drawing blocks as PDF documents, with ReportLab.

Start with `render` in `documents.py`. `rows.py` lays out and draws the rows of its tables. ReportLab is slow to
import, so import these modules inside the function that needs them. Lengths are in points, 72 to the inch.
"""
