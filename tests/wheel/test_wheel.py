"""The installed wheel, with no other package than NumPy. The script `check` runs these."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
import takens

EXAMPLE = takens.prefix() / "share/doc/takens/examples/two-qubits.csv"
# Those that the manylinux policy lets a wheel take from the system, as far as takens needs them.
ALLOWED = re.compile(r"(linux-vdso|ld-linux.*|lib(c|m|mvec|dl|rt|pthread|gcc_s|stdc\+\+|z))\.so")


def output_of(*words):
    return subprocess.check_output([str(word) for word in words], text=True)


def foreign_libraries(file):
    lines = [line.split() for line in output_of("ldd", file).splitlines()]
    assert len(lines) > 3
    return [
        words
        for words in lines
        if not ALLOWED.match(Path(words[0]).name) and not words[2].startswith(sys.prefix)
    ]


def test_it_needs_no_library_of_the_system_beyond_those_of_manylinux():
    prefix = takens.prefix()
    files = [*prefix.glob("bin/*"), *prefix.glob("_core*.so"), *prefix.glob("lib/**/*.so*")]
    assert prefix.is_relative_to(sys.prefix) and len(files) > 20
    assert [library for file in files for library in foreign_libraries(file)] == []


def test_the_command_and_the_function_agree():
    printed = json.loads(output_of("takens", "fit", EXAMPLE, "--json", "-"))
    assert takens.fit(EXAMPLE).to_dict()["parameters"] == printed["parameters"]
    assert printed["findings"] == []


def test_the_stubs_are_there():
    assert all((takens.prefix() / name).exists() for name in ("py.typed", "_core.pyi"))


def test_a_model_in_python():
    class Drive(takens.Model):
        def terms(self):
            yield "omega", "X", 0.5

    data = takens.simulate({"X": 0.7}, state="0", observable="Y", schedule=[0.2, 0.5, 0.9])
    assert takens.fit(data, model=Drive).values["omega"] == pytest.approx(1.4)


@pytest.mark.parametrize("kind", ["model", "optimizer"])
def test_a_plugin_in_cpp_builds_against_it(tmp_path, kind):
    source, build = tmp_path / "own", tmp_path / "build"
    output_of("takens", "new-plugin", kind, "own", "--output", source)
    output_of("cmake", "-S", source, "-B", build, f"-DCMAKE_PREFIX_PATH={takens.prefix()}")
    output_of("cmake", "--build", build)
    library = build / f"{kind}-own.so"
    assert foreign_libraries(library) == []
    output_of("takens-conformance", library)
    truth = {"XX": 0.4, "YY": 0.4, "ZZ": 0.4}
    plan = {"state": ["+0", "+r"], "observable": ["XI", "IY", "ZI"], "schedule": [0.1, 0.3, 0.6]}
    data = takens.simulate(truth, **plan)
    options = {"model": {"J": list(truth)}, kind: "own"}
    result = takens.fit(data, plugin_path=build, **options)
    assert result.hamiltonian["XX"] == pytest.approx(0.4, abs=1e-4)
