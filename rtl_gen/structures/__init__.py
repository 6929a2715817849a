"""The families. Each goes from a prototype in floats to a datapath in integers, and from that to
a golden model and to hardware; and each lists its own structures."""

from collections.abc import Sequence

from ..spec import FilterSpec, MixingSpec, ResamplerSpec
from . import farrow, fir, frequency_sampling
from .structure import Offer

CONVERTERS: Sequence[Offer[MixingSpec]] = fir.CONVERTERS
FILTERS: Sequence[Offer[FilterSpec]] = (fir.FILTER, *frequency_sampling.FILTERS)
RESAMPLERS: Sequence[Offer[ResamplerSpec]] = farrow.RESAMPLERS
