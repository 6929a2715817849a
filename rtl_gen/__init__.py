"""Multirate DSP cores for open FPGA tools.

    plan = rtl_gen.load("ddc.toml").plan()
    y = plan.compute(x)                 # the golden model
    m.submodules.ddc = plan.create()    # the hardware

The names below are the whole public interface; submodules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .base.errors import InputError

if TYPE_CHECKING:
    from .api import Chain, Downconverter, Filter, Plan, Resampler, Upconverter, load

__all__ = [
    "Chain",
    "Downconverter",
    "Filter",
    "InputError",
    "Plan",
    "Resampler",
    "Upconverter",
    "load",
]


def __getattr__(name: str) -> Any:
    # SciPy and Amaranth take a second to import, which `rtl-gen --help` should not pay.
    if name in __all__:
        return getattr(import_module(".api", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
