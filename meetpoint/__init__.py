"""Meetpoint: carrier access billing."""

from meetpoint import finder

finder.install()
