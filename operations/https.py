"""Settings for a site behind a proxy that speaks HTTPS. An `https://` address in MEETPOINT_URL turns them on."""

from urllib.parse import urlsplit

YEAR = 365 * 24 * 3600  # In seconds.


def https_settings(site_url: str) -> dict[str, object]:
    """Return the Django settings that keep the site on HTTPS, or none if its address is not an HTTPS one."""
    site = urlsplit(site_url)
    if site.scheme != "https":
        return {}
    # No SECURE_PROXY_SSL_HEADER: the server sets the scheme, and only it knows whether the proxy sent the header.
    return {
        "SECURE_SSL_REDIRECT": True,
        "SECURE_SSL_HOST": site.netloc,
        "SECURE_REDIRECT_EXEMPT": [r"^healthz$"],
        "SECURE_HSTS_SECONDS": YEAR,
        "SECURE_HSTS_INCLUDE_SUBDOMAINS": True,
        "SESSION_COOKIE_SECURE": True,
        "CSRF_COOKIE_SECURE": True,
        "CSRF_TRUSTED_ORIGINS": [f"https://{site.netloc.removesuffix(':443')}"],
    }
