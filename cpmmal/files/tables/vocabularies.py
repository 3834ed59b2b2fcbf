"""The labels that a problem's layout knows: for columns, settings and matrices."""

from __future__ import annotations

import dataclasses
import functools

from cpmmal.core.sheet import COMMON_SETTINGS, DEMAND, Field, Listing, SheetLayout
from cpmmal.files.tables.labels import Vocabulary

IGNORED = Field("", "text", "ignore|skip", "A column that the user rules out.")
DEMAND_SETTING = dataclasses.replace(DEMAND, per="model")


@functools.cache
def column_words(listing: Listing) -> Vocabulary:
    return Vocabulary([listing.name, *listing.columns, *filter(None, [listing.spread])])


@functools.cache
def setting_words(layout: SheetLayout) -> Vocabulary:
    groups = layout.work.groups if layout.work else ()
    return Vocabulary([*COMMON_SETTINGS, *layout.settings, *groups, DEMAND_SETTING])


@functools.cache
def matrix_words(layout: SheetLayout) -> Vocabulary:
    return Vocabulary(layout.work.matrices if layout.work else (), with_subjects=True)
