"""What the staff's admin pages are built from.

Start with `pages.py`: `ReadOnlyPage` shows a record as blocks, and `button` and `step` act on it. A step's questions
are a `StepForm`, from `forms.py`. For records that people edit and import, use `RecordPage`, from `record_pages.py`.
`mail_pages.py` is a short, complete example of a page with steps.
"""
