import sys

from . import boards, hardware, lanes, real_jobs, sweeps, tool_speed
from .report import fill

PARTS = {
    "tool": tool_speed.sections,
    "sweeps": sweeps.sections,
    "jobs": real_jobs.sections,
    "lanes": lanes.sections,
    "peers": hardware.peers,
    "others": hardware.others,
    "ice40": hardware.ice40,
    "loops": hardware.loops,
    "boards": boards.sections,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"no such part: {', '.join(unknown)}; there are {', '.join(PARTS)}")
    for part in sys.argv[1:] or PARTS:
        sections = PARTS[part]()
        print(*sections.values(), sep="\n\n", flush=True)
        fill(sections)
