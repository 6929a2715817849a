"""What each job is compared with."""

import math

from amaranth import DomainRenamer, EnableInserter, Module, Signal

from rtl_gen import Resampler
from rtl_gen.emit.converted import to_verilog
from rtl_gen.emit.ports import Port


def conventional(spec):
    """The same job as a mixer and a symmetric FIR, or as a cubic Farrow of four segments."""
    if spec.kind != "resampler":
        structure = "mixer" if spec.kind == "downconverter" else "fir"
        return spec.model_copy(update={"structure": structure})
    edges = {"passband": spec.response.passband, "stopband": spec.response.stopband}
    return Resampler(
        sample_rate=spec.sample_rate,
        output_rate=spec.out_rate,
        input={"complex": spec.input.complex},
        response=edges | {"ripple": 1, "attenuation": 26},
        farrow={"segments": 4, "degree": 3},
    )


def maia(spec):
    """Verilog, ports and clocks a sample for maia-hdl's mixer and its four-multiplier FIR."""
    from maia_hdl.fir import FIR4DSP
    from maia_hdl.mixer import Mixer

    m, length = Module(), len(spec.plan().taps)
    operations = math.ceil(length / spec.decimation / 2)
    m.submodules.fir = fir = FIR4DSP(coeff_width=16, len_log2=max(8, length.bit_length()))
    m.d.comb += [fir.decimation.eq(spec.decimation), fir.operations_minus_one.eq(operations - 1)]
    x = Signal.like(fir.re_in, name="x")
    inputs = [x, fir.in_valid, fir.coeff_waddr, fir.coeff_wren, fir.coeff_wdata]
    outputs = [fir.in_ready, fir.strobe_out, fir.re_out]
    if spec.kind == "downconverter":
        # The mixer wants a second clock at three times the rate; here the first is an enable.
        mixer, third = Mixer("fast", 16), Signal(3, init=1)
        m.submodules.mixer = DomainRenamer({"fast": "sync"})(EnableInserter(third[2])(mixer))
        m.d.sync += third.eq(third.rotate_left(1))
        m.d.comb += [
            mixer.common_edge.eq(third[0]),
            mixer.clken.eq(1),
            mixer.frequency.eq(round(spec.frequencies[0] * 2**mixer.nco_width)),
            mixer.re_in.eq(x),
            fir.re_in.eq(mixer.re_out),
            fir.im_in.eq(mixer.im_out),
        ]
        outputs.append(fir.im_out)
    else:
        m.d.comb += fir.re_in.eq(x)
    pins = [Port("rst", "input", 1), *(Port(s.name, "input", len(s)) for s in inputs)]
    pins += [Port(s.name, "output", len(s)) for s in outputs]
    return to_verilog(m, "core", inputs + outputs), pins, operations
