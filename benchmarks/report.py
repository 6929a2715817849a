"""Writes results into the manual, between markers such as <!-- peers --> and <!-- end -->."""

import re
from contextlib import contextmanager
from pathlib import Path

from matplotlib.figure import Figure

ROOT = Path(__file__).parent.parent
DOCS = ROOT / "docs"


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def highest_clock(routed):
    """With what binds, where that is not the routed figure."""
    if routed.mhz == routed.fabric_mhz:
        return f"{routed.mhz:.0f}"
    blocks = (name for name, limit in routed.silicon.limits.items() if limit == routed.limits[0])
    is_timed_again = routed.whole_path and routed.whole_path.mhz == routed.mhz
    otherwise = "all delays" if is_timed_again else "margin"
    return f"{routed.mhz:.0f} ({next(blocks, otherwise)}; {routed.fabric_mhz:.0f})"


def fill(sections):
    for page in [ROOT / "README.md", *DOCS.glob("*.md")]:
        text = re.sub(
            r"(<!-- ([\w-]+) -->\n).*?(<!-- end -->)",
            lambda m: f"{m[1]}{sections[m[2]]}\n{m[3]}" if m[2] in sections else m[0],
            page.read_text(),
            flags=re.S,
        )
        page.write_text(text)


@contextmanager
def figure(name, columns=1):
    """Axes to draw on, which are then saved beside the manual."""
    page = Figure(figsize=(9, 3.4), layout="constrained")
    yield page.subplots(1, columns, squeeze=False)[0]
    (DOCS / "images").mkdir(exist_ok=True)
    page.savefig(DOCS / "images" / f"{name}.png", dpi=100)
