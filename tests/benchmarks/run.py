#!/usr/bin/env python3
"""Runs takens and its peers side by side, and prints the times as Markdown tables."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
LAB = ["ramsey", "cross-resonance", "floquet", "many-times"]
USUAL = [
    *LAB,
    "lattice",
    "subsystem",
    "exact",
    "strang",
    "adjoint",
    "product",
    "gradient",
    "threads",
]
COLD = ["cold-five", "cold-late"]
LARGE = ["large-pauli", "large-bits", "large-uniform", *COLD]


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "rows",
        nargs="*",
        default=USUAL,
        metavar="ROW",
        help=f"by default {' '.join(USUAL)}; on request {' '.join(LARGE)}",
    )
    parser.add_argument(
        "--build", type=Path, default=ROOT / "build", help="a configured build folder"
    )
    parser.add_argument(
        "--venv", type=Path, help="where the peers go; by default in the build folder"
    )
    parser.add_argument(
        "--release", type=Path, help="where release 0.1 goes; by default in the build folder"
    )
    parser.add_argument(
        "--threads",
        type=int,
        default=1,
        help="for both sides; the large fits take all cores (default 1)",
    )
    parser.add_argument("--most-spins", type=int, default=24, help="leave out larger systems")
    parser.add_argument(
        "--write", action="store_true", help="put these rows into docs/performance.md"
    )
    arguments = parser.parse_args()
    if unknown := [row for row in arguments.rows if row not in USUAL + LARGE]:
        parser.error(f"no row {unknown[0]}; there are {', '.join(USUAL + LARGE)}")
    if not 1 <= arguments.threads <= len(os.sched_getaffinity(0)):
        parser.error(f"--threads must be from 1 to {len(os.sched_getaffinity(0))}")
    if not (arguments.build / "CMakeCache.txt").exists():
        parser.error(
            f"{arguments.build} is not configured; run cmake -S {ROOT} -B {arguments.build}"
        )
    arguments.build = arguments.build.resolve()
    arguments.venv = (arguments.venv or arguments.build / "benchmark-venv").resolve()
    arguments.release = (arguments.release or arguments.build / "release-0.1").resolve()
    return arguments


def prepare(arguments):
    """Builds our side, installs the peers, and returns their Python."""
    python = arguments.venv / "bin" / "python"
    steps = [["cmake", "--build", arguments.build, "--target", "takens-benchmark", "all"]]
    if not python.exists():
        steps.append([sys.executable, "-m", "venv", arguments.venv])
    steps.append(
        [
            python,
            "-m",
            "pip",
            "install",
            "--quiet",
            "--disable-pip-version-check",
            "-r",
            HERE / "requirements.txt",
        ]
    )
    for step in steps:
        if subprocess.run(step, stdout=sys.stderr, check=False).returncode != 0:
            sys.exit(f"failed: {' '.join(map(str, step))}")
    return python


def main():
    arguments = parse_arguments()
    if "TAKENS_BENCHMARK_READY" not in os.environ:
        python = prepare(arguments)
        limits = dict.fromkeys(
            ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "QULACS_NUM_THREADS"],
            str(arguments.threads),
        )
        os.execve(
            python,
            [python, "-B", *sys.argv],
            {**os.environ, **limits, "TAKENS_BENCHMARK_READY": "1"},
        )

    # JAX sizes its thread pool by the cores that it may use.
    cores = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, cores[-arguments.threads :])

    import calibration
    import cold_starts
    import large
    import rows
    import tables
    from ours import Takens

    takens = Takens(arguments.build, arguments.threads, cores, arguments.release)
    blocks, failed = {"comparisons": [], "large fits": [], "cold starts": []}, []
    for name in arguments.rows:
        try:
            if name in COLD:
                lines, found = blocks["cold starts"], [cold_starts.fit(takens, name)]
            elif name in LARGE:
                lines, found = blocks["large fits"], [large.fit(takens, name)]
            else:
                row = getattr(calibration if name in LAB else rows, name.replace("-", "_"))
                lines, found = blocks["comparisons"], row(takens, arguments.most_spins)
            for line in found:
                print(" | ".join(line), file=sys.stderr, flush=True)
                lines.append(line)
        except RuntimeError as error:
            print(f"{name}: {error}", file=sys.stderr, flush=True)
            failed.append(name)
        if arguments.write:
            tables.update(ROOT / "docs" / "performance.md", blocks, takens)
    print(tables.render(blocks, takens))
    if failed:
        sys.exit(f"these rows failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
