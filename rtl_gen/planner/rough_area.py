"""The area of a cascade's stages in LUTs, before any filter is designed.

It only ranks the splits: the best few are then built, and their true costs decide. So the figures
are counts of what the blocks hold, where that is known in advance, and otherwise rules of thumb.
"""

import math
from collections.abc import Sequence

from ..design.goal import Goal
from ..numeric.area import REGISTER_AREA
from ..numeric.error_budget import allowed_error
from ..spec import MixingSpec, MultirateSpec, limits
from .aim import Weights

# Counts. A bit of an adder is one LUT and its register, and a comb has a delay register as well.
_ADDER, _COMB = 1 + REGISTER_AREA, 1 + 2 * REGISTER_AREA
# Of an ECP5's or a Gowin's block RAM.
_BLOCK_BITS = 18 * 1024

# Rules of thumb for words. Between stages they have guard bits below the error allowed; a mixer
# keeps some bits of its products; and sums of products are wider than their samples.
_GUARD_BITS, _FEWEST_BITS, _MIXER_BITS, _SUM_BITS, _BOXCAR_BITS = 2, 8, 5, 4, 8
# Rules of thumb for logic: the enables and carries of one integrator or comb, in LUTs; and adders,
# about one for each CSD digit, for a coefficient and for a non-recursive CIC's small one.
_CONTROL, _ADDERS_A_PRODUCT, _ADDERS_A_BOXCAR_TAP = 3, 4.48, 2.4
# Of a half-band: the bits of stopband for each digit of a tap, and the words beside its adders.
_BITS_A_DIGIT, _STEPPED_OVERHEAD = 4, 4
# Rules of thumb for a serial FIR filter. LUTs for each bit of a sample: the pre-adder, accumulator
# and selectors of each multiply-accumulate unit (MAC), and the filter's addresses and rounding.
_MAC, _SERIAL_OVERHEAD = 8, 10
# The bits of coefficient ROM for each tap, which is half an 18-bit word as the taps are symmetric;
# and the bits of RAM or ROM that one LUT holds, once its addressing is paid for.
_ROM_BITS_A_TAP, _BITS_A_LUT = 9, 5
# Up to four slow stages share a multiplier. Each is charged this part of a MAC, beside its load.
_MOST_SHARED_LOAD, _SHARED_MAC = 1 / 4, 0.3


class RoughArea:
    """Rates are multiples of the lower one, at its fastest setting. An interpolator is taken as the
    decimator that it is the transpose of, which has as many products."""

    def __init__(
        self, spec: MultirateSpec, factors: Sequence[int], goal: Goal, weights: Weights
    ) -> None:
        self._weights = weights
        self._factors, self._interpolates = factors, spec.interpolates
        self._clocks = float(spec.clock_ratio * min(factors) / spec.fanout / spec.groups)
        self._channels = spec.sink.channels
        self._parts = (spec.source if spec.interpolates else spec.sink).parts
        bandwidth = 2 * (goal.passband[1] - goal.passband[0])
        error = allowed_error(spec, bandwidth / (1 if spec.interpolates else max(factors)))
        self._bits = max(spec.output.bits + _GUARD_BITS - math.log2(error), _FEWEST_BITS)
        self._digits = max(-math.log2(goal.stopped) / _BITS_A_DIGIT, 2)
        self._input_bits = spec.input.bits + (_MIXER_BITS if isinstance(spec, MixingSpec) else 0)

    def cic(self, order: int, rate: int) -> float:
        """`rate` is its lower one."""
        growth = math.log2(max(self._factors) / rate)
        if self._interpolates:
            # The words grow from stage to stage, and a hold stands for the innermost pair.
            comb = self._bits + order / 2
            integrator = self._bits + order * (1 + growth) / 2
            pair = _ADDER * integrator + _COMB * comb + 2 * _CONTROL
            return self._parts * (order - 1) * pair
        # Pruning narrows the integrators from the full width to that of the combs.
        widest = self._input_bits + order * growth
        comb = min(widest, self._bits + _GUARD_BITS)
        integrator = (widest + comb) / 2
        fast = self._copies(min(self._factors)) * (integrator + _CONTROL)
        slow = self._copies(rate) * (_ADDER * comb + _CONTROL)
        return self._parts * order * (fast + slow + self._state(integrator + comb))

    def nonrecursive_cic(self, order: int, primes: Sequence[int]) -> float:
        """Beyond that of the integrators that it stands for: a large prime has many taps."""
        adders = sum(order * (prime - 2) for prime in primes) * _ADDERS_A_BOXCAR_TAP
        return self._parts * adders * _ADDER * (self._input_bits + _BOXCAR_BITS)

    def fir(self, length: int, products: float, rate: float, sets: int = 1) -> float:
        """`rate` is its lower one. With several sets of taps it cannot be made of adders."""
        if length > limits.TAPS:
            return math.inf
        with_multipliers = self._fir_with_multipliers(length, products, rate, sets)
        if sets > 1:
            return with_multipliers
        return min(with_multipliers, self._fir_of_adders(length, products, rate))

    def half_band(self, length: int, rate: float) -> float:
        """Among those that are switched in, it may have I and Q take turns on one row of adders."""
        usual = self.fir(length, length / 4 + 1, rate)
        if 2 * rate > self._clocks:
            return usual
        adders = length * self._digits / 2 + _STEPPED_OVERHEAD
        return min(usual, self._channels * adders * _ADDER * (self._bits + _SUM_BITS))

    def _fir_of_adders(self, length: int, products: float, rate: float) -> float:
        adders = products * _ADDERS_A_PRODUCT * self._copies(rate)
        logic = adders * _ADDER * (self._bits + _SUM_BITS)
        return self._parts * (logic + self._state(length * self._bits))

    def _fir_with_multipliers(self, length: int, products: float, rate: float, sets: int) -> float:
        load = products * self._parts * rate / self._clocks
        may_share = load <= _MOST_SHARED_LOAD and not self._interpolates and self._channels == 1
        macs = _SHARED_MAC + load if may_share else math.ceil(load)
        stored = length * (self._parts * self._bits * self._channels + _ROM_BITS_A_TAP * sets)
        # A busy MAC reads both samples of a folded pair in one clock, from two RAMs.
        blocks = (2 if load > 1 / 2 else 1) + stored // _BLOCK_BITS
        memory = min(stored / _BITS_A_LUT, self._weights.block_ram * blocks)
        logic = (
            macs * (self._weights.multiplier + _MAC * self._bits) + _SERIAL_OVERHEAD * self._bits
        )
        return logic + memory

    def _copies(self, rate: float) -> int:
        """Of a stage at this rate, where its channels cannot all be time-multiplexed."""
        return math.ceil(rate / self._clocks)

    def _state(self, bits: float) -> float:
        """Of so many bits for each channel: in registers, or in a small RAM, which costs two LUTs a
        bit for its ports and half as much as registers for each channel."""
        registers = self._channels * REGISTER_AREA
        return bits * min(registers, 2 + registers / 2)
