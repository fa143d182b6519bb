"""What a bill shows, as blocks that both the PDF and the admin draw.

Start with `face.py`, the first page. `detail.py` lists every line, `factors.py` shows the percents that divided the
minutes between jurisdictions, and `explanation.py` follows one line from its calls to its amount.
"""
