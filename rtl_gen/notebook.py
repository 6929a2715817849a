"""The plan that users get: one that a notebook can show."""

from .plan import Plan


class ShownPlan(Plan):
    def _repr_html_(self) -> str:
        from .datasheet.page import glance  # matplotlib is slow to load.

        return glance(self)
