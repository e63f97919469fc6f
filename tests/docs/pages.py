"""Follows a page of the manual as a reader would: each block in order, in one shell and Python."""

import contextlib
import io
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("TAKENS_BUILD", ROOT / "build"))
PAGES = sorted(
    str(path.relative_to(ROOT))
    for path in [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("examples/**/*.md")]
)

# These build or test the project itself, so they can't run within its tests. Each is named by its
# beginning, with the script that runs it instead and the words with which that does so.
RUN_ELSEWHERE = {
    "./run test": (".ci/run", "./run test"),
    "./run wheel": (".ci/run", "./run wheel"),
    "pip install build/dist/takens-*.whl": ("tests/wheel/check", 'pip" install'),
    "cmake -S . -B build -G Ninja": ("run", 'cmake -S "$root" -B "$build"'),
    "cmake --build build\n": ("run", 'cmake --build "$build"'),
    "cmake -S . -B build/fuzz ": (".ci/run", 'cmake -S . -B "$build/fuzz" -G Ninja'),
    "cmake --build build/fuzz ": (".ci/run", "--target takens_fuzzers"),
    "build/fuzz/bin/fuzz-data -dict=": (".ci/run", '"$fuzzer" -dict=tests/fuzz/words.dict'),
}

STAND_INS = {
    "run": f'exec "{BUILD}/bin/takens" "$@"',
    "bin/python3": f'exec "{sys.executable}" "$@"',
    "bin/sudo": 'exec "$@" --simulate',
    "bin/srun": 'while [[ $1 == --* ]]; do shift; done; exec mpirun -np 2 "$@"',
}
MPI_ON_ANY_MACHINE = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
}


def text_of(page):
    return (ROOT / page).read_text()


def blocks(page):
    """The language and the content of each fenced block."""
    return re.findall(r"^```(\w*)\n(.*?)^```$", text_of(page), re.DOTALL | re.MULTILINE)


class Reader:
    """Works in a folder like the top of a built repository."""

    def __init__(self, top, has_path=True):
        self.top = top
        for folder in ("examples", "tests/benchmarks"):
            shutil.copytree(ROOT / folder, top / folder)
        (top / "build").symlink_to(BUILD)
        for folder in ("docs", "bin"):
            (top / folder).mkdir()
        for name, script in STAND_INS.items():
            (top / name).write_text(f"#!/bin/bash\n{script}\n")
            (top / name).chmod(0o755)
        path = [top / "bin", *([BUILD / "bin"] if has_path else []), os.environ["PATH"]]
        own = {"HOME": str(top), "PWD": str(top), "PATH": ":".join(map(str, path))}
        self.environment = {**os.environ, **MPI_ON_ANY_MACHINE, **own}
        self.names = {"__name__": "__main__"}
        self.output = ""

    def shell(self, script):
        """Runs it where the last script ended, and with that one's variables."""
        lines = script.splitlines(keepends=True)
        script = "".join(line for line in lines if not line.startswith(tuple(RUN_ELSEWHERE)))
        kept = self.top / ".environment"
        done = subprocess.run(
            ["bash", "-aec", f'set -o pipefail\n{script}\nenv -0 >"{kept}"'],
            cwd=self.environment["PWD"],
            env=self.environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, script + done.stdout + done.stderr
        self.environment = dict(one.split("=", 1) for one in kept.read_text().split("\0") if one)
        self.output += done.stdout

    def python(self, code, page):
        printed = io.StringIO()
        with pytest.MonkeyPatch.context() as patch, contextlib.redirect_stdout(printed):
            patch.chdir(self.environment["PWD"])
            exec(compile(code, page, "exec"), self.names)
        self.output += printed.getvalue()

    def follow(self, page):
        for language, content in blocks(page):
            if language == "sh":
                self.shell(content)
            elif language == "python":
                self.python(content, page)
        return self

    def json(self, name):
        return json.loads((Path(self.environment["PWD"]) / name).read_text())
