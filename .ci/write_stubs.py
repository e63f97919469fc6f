"""Writes the type stubs that follow from the compiled module. With --check, fails if one is stale.

PYTHONPATH=build/python build/venv/bin/python .ci/write_stubs.py
"""

import subprocess
import sys
from pathlib import Path

from nanobind.stubgen import StubGen
from takens import _core

PACKAGE = Path(__file__).parent.parent / "hosts/python/takens"
HEADING = "# Written by .ci/write_stubs.py.\n"
# Each function has these as parameters of its own.
OWN_PARAMETERS = {
    "fit": {"data", "by"},
    "simulate": {"hamiltonian"},
    "design": {"hamiltonian"},
    "study": {"name"},
    "plugins": {"name"},
}
# By the form of an option's value. Any other may be one of many kinds of object.
TYPES = {
    "": "bool",
    "N": "int",
    "T": "float",
    "P": "float",
    "fit": 'Literal["fit"]',
    "fit|T": 'Literal["fit"] | float',
    "fit|P": 'Literal["fit"] | float',
    "ORDER": 'Literal["standard", "qiskit"]',
    "AXES": "str",
    "UNIT": "str",
}


def core_stub() -> str:
    generator = StubGen(_core)
    generator.put(_core)
    return str(generator.get())


def keywords_stub() -> str:
    lines = ["from typing import Any, Literal, TypedDict"]
    for command, own in OWN_PARAMETERS.items():
        lines.append(f"class {command.title()}(TypedDict, total=False):")
        for flag in _core.flags_of(command):
            kind = f"{TYPES[flag.value]} | None" if flag.value in TYPES else "Any"
            if flag.name not in own:
                lines += [f"    {flag.name.replace('-', '_')}: {kind}", f"    {flag.help!r}"]
    return "\n".join(lines)


def tidied(text: str, path: Path) -> str:
    for command in ["check", "--fix-only", "--quiet"], ["format"]:
        words = [
            sys.executable,
            "-m",
            "ruff",
            *command,
            "--no-cache",
            "--stdin-filename",
            str(path),
        ]
        text = subprocess.run(
            words, input=text, text=True, stdout=subprocess.PIPE, check=True
        ).stdout
    return text


def main() -> int:
    status = 0
    for name, text in ("_core.pyi", core_stub()), ("_keywords.pyi", keywords_stub()):
        path = PACKAGE / name
        text = tidied(HEADING + text, path)
        if "--check" not in sys.argv:
            path.write_text(text)
        elif not path.exists() or path.read_text() != text:
            print(f"{path} is stale. {__doc__}", file=sys.stderr)
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
