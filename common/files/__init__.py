"""Reading and writing CSV and Excel files, and keeping files in the data folder.

To make a model importable, start with `RecordFile` in `records.py`. Beneath it, `tables.py` turns a file into rows of
text, with the help of `encodings.py`, `workbooks.py`, `headers.py` and `limits.py`, and `cells.py` turns a cell's text
into a value. A workbook's sheets come from `xlsx.py` or `xls.py`. To keep a document or an upload, start with
`storage.py`.
"""
