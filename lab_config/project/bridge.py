"""The bridge that the bearings of one type carry. The site's A and Si are in the AASHTO table."""

from lab_config.model import Count, Force, Model


class Bridge(Model):
    bearings: Count | None = None  # with none, the whole lot
    weight: Force | None = None  # with none, the dead load on each of those bearings
