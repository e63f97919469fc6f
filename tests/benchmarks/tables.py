"""Writes the results as Markdown, and puts them between the markers of a page."""

import platform
import re
from importlib.metadata import version
from pathlib import Path

import numpy as np

HEADERS = {
    "comparisons": ["work", "against", "takens", "theirs", "ratio"],
    "large fits": ["lattice", "data", "time", "peak memory", "largest error"],
    "cold starts": ["experiment", "shots", "solved", "median time", "longest"],
}
PEERS = [
    "numpy",
    "scipy",
    "qutip",
    "jax",
    "dynamiqs",
    "lmfit",
    "qsimcirq",
    "qulacs",
    "pennylane-lightning",
]


def figure(value):
    return (
        f"{value:,.0f}" if value >= 99.95 else f"{value:.1f}" if value >= 9.995 else f"{value:.2f}"
    )


def duration(seconds):
    unit, size = ("s", 1) if seconds >= 1 else ("ms", 1e-3) if seconds >= 1e-3 else ("µs", 1e-6)
    return f"{figure(seconds / size)} {unit}"


def check(who, answer, expected, tolerance):
    error = np.max(np.abs(np.asarray(answer) - expected))
    if not error <= tolerance:
        raise RuntimeError(
            f"the answers differ by {error:.2g}, which is more than {tolerance:g}: {who}"
        )


def faster(work, ours, against, theirs):
    ratio = theirs / ours
    words = f"{figure(ratio)}× faster" if ratio >= 1 else f"{figure(1 / ratio)}× slower"
    return [work, against, duration(ours), duration(theirs), words]


def within(work, ours, against, theirs):
    return [work, against, duration(ours), duration(theirs), f"{figure(ours / theirs)}× its time"]


def conditions(name, takens):
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    about = takens.job(work="about")
    text = (
        f"{processor[1] if processor else platform.machine()}, {len(takens.cores)} cores, "
        f"{about['vectors']}. takens {about['version']}, compiler version {about['compiler']}."
    )
    if name != "comparisons":
        return text
    peers = ", ".join(f"{peer} {version(peer)}" for peer in PEERS)
    text += f" Threads on each side: {takens.threads}."
    return f"{text}\nPython {platform.python_version()}, {peers}."


def block(name, lines, takens):
    table = [HEADERS[name], ["---"] * len(HEADERS[name]), *lines]
    return (
        "".join(f"| {' | '.join(line)} |\n" for line in table) + f"\n{conditions(name, takens)}\n"
    )


def render(blocks, takens):
    return "\n".join(block(name, lines, takens) for name, lines in blocks.items() if lines)


def update(page, blocks, takens):
    """Replaces the measured lines, which their first two cells name, and keeps the rest."""
    text = page.read_text()
    for name, lines in blocks.items():
        if not lines:
            continue
        found = re.search(rf"<!-- {name} -->\n(.*?)<!-- end -->", text, re.DOTALL)
        if not found:
            raise SystemExit(f"{page} has no markers <!-- {name} --> and <!-- end -->")
        old = [line[2:-2].split(" | ") for line in found[1].splitlines() if line.startswith("|")][
            2:
        ]
        merged = {tuple(line[:2]): line for line in old + lines}
        text = text[: found.start(1)] + block(name, merged.values(), takens) + text[found.end(1) :]
    page.write_text(text)
