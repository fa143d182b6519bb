"""Carriers, their tariffs, and each tariff's dated terms and rates.

A tariff is what a carrier has filed with a regulator. Its *rates* are its prices, and its *terms* are its other rules,
such as when a bill is due. Tariffs are data: whatever differs between two of them is a value in a file, and no code
looks at a tariff's name.

- `filings/` has one TOML file for each tariff that is shipped, and `tariff_files.py` checks and stores such a file.
- `models.py` has what is stored. Other apps ask `Tariff.terms_on(day)` for the terms.
- `offers.py` brings a new version's terms to an installed tariff, and `revisions.py` stores the terms that result.
  `earlier_terms/` has what the versions shipped that kept no record of it.
- `terms/` defines every term that a file can state. **To add a term, follow the steps in `terms/__init__.py`.**
- `rates.py` says what a rate applies to, and which of several wins.
- `vocabulary.py` has the trade's fixed words, which every app uses.
- `oddities.py`, `federal_limits.py` and `term_descriptions.py` supply a tariff's page in `admin.py`.
- `records.py` describes the record files of carriers, rates and taxes.
"""
