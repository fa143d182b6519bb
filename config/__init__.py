"""The Django project: settings, URLs, Celery and WSGI, and nothing else.

Start with `settings.py`. A page that is not a model's own is routed in `urls.py`.
"""
