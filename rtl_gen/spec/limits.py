"""How large a job may be. Each limit is checked before anything of that size is allocated."""

TAPS = 65_536
#: Of the one filter that a cascade amounts to, summed over a list of rates.
CASCADE_TAPS = 1 << 26
#: A decimation or an interpolation.
FACTOR = 65_536
RATES = 64
CIC_ORDER = 8
LANES = 32
CENTERS = 256
#: At the output, so times the centres where those are simultaneous.
CHANNELS = 4096
#: In dB.
ATTENUATION = 180
RATIO = 65_536
STAGES = 16
CHAIN_DECIMATION = 1 << 20
SEGMENTS = 192
DEGREE = 12
#: Segments times one more than the degree.
KERNEL = 1152
MODULATOR_DEGREE = 40
RESAMPLER_CENTERS = 16
#: A resampler's centre, as a multiple of the lower rate.
CENTER_RATIO = 256
BINS = 256
PIPELINE = 256
#: Bins times pipeline, in a recursive frequency sampling filter.
NUMERATORS = 8192
#: Words in one core's coefficient sets.
COEFFICIENTS = 1 << 20
#: Real multiplications in each clock.
MULTIPLIERS = 4096
#: Spare clocks beyond these are of no use, and are left idle.
CLOCKS_PER_SAMPLE = 1 << 16
#: Bytes in a spec or a coefficient file.
TEXT_FILE = 4 << 20
