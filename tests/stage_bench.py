"""Makes a core of any list of stages, whether or not the planner has a recipe for it."""

import rtl_gen
from rtl_gen.pipeline.cells import Style
from rtl_gen.structures.assembly import assembled


def plan_of(spec, *stages):
    """The spec gives the ports, the rates and the error allowed. Its response is not used."""
    return rtl_gen.Plan(assembled(spec, "test", stages, Style()))


def ports(kind=rtl_gen.Filter, **keys):
    return kind(**{"sample_rate": 1200, "response": {"taps": [1]}} | keys)
