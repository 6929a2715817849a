"""Parts of the board that start afresh while the rest runs on."""

from amaranth import ClockDomain, ClockSignal, DomainRenamer, Elaboratable, Module, Signal, Value


def add_restartable(m: Module, restart: Value, **parts: Elaboratable) -> None:
    """Adds `parts` as submodules, which are reset a clock after `restart` or the board's reset.

    One register is their whole reset. With `ResetInserter`, the board's reset would cross the chip
    to a gate and then cross it again to each of their registers, all in one clock.
    """
    m.domains += (domain := ClockDomain("_".join(parts), local=True))
    restarting = Signal(init=1)
    m.d.sync += restarting.eq(restart)
    m.d.comb += [domain.clk.eq(ClockSignal()), domain.rst.eq(restarting)]
    for name, part in parts.items():
        m.submodules[name] = DomainRenamer(domain.name)(part)
