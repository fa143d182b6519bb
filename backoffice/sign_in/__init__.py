"""The optional ways to sign in, through django-allauth: with a second factor, or by single sign-on.

Start with `settings.py`, which turns them on from the environment. `adapter.py` closes signing up, and
`second_factor.py` holds everyone to a second factor where that is required.
"""
