"""The comparisons on lab-like data. Ours is the whole process, with `auto` and the diagnosis."""

import tempfile
from pathlib import Path

import cases
import dense_data
import numpy as np
import peers_floquet
import peers_ramsey
from ours import coefficients
from tables import check, faster, within

LAB = Path(__file__).resolve().parents[3] / "shared" / "data" / "lab"
RAMSEY_MODEL = "lindblad:inner=pauli,inner.terms=Z,rates=dephasing"
DRIVEN_MODEL = "lindblad:inner=pauli,inner.terms=X+Z,rates=dephasing"
CROSS_RESONANCE_TERMS = ["IX", "IY", "IZ", "ZX", "ZY", "ZZ"]


def lab_file(name):
    if not (LAB / name).exists():
        raise RuntimeError(f"skipped, since {LAB / name} is absent")
    return LAB / name


def count_right(traces, frequencies):
    """Right is within five of the least standard errors that the trace allows."""
    pairs = zip(traces, frequencies, strict=True)
    return sum(abs(found - trace.frequency) < 5 * trace.error for trace, found in pairs)


def ramsey(takens, _most_spins):
    traces = cases.ramsey_traces()
    with tempfile.TemporaryDirectory() as name:
        data = Path(name, "data.csv")
        data.write_text(
            "trace,time_ns,signal\n"
            + "".join(
                f"{index},{time:g},{value:.17g}\n"
                for index, trace in enumerate(traces)
                for time, value in zip(trace.times, trace.signal, strict=True)
            )
        )
        options = ["--by=trace", "--state=+", "--basis=X", "--prep-rotation=z"]
        (ours, result), (theirs, answers) = cases.in_turns(
            lambda: takens.quickest_fit(data, *options, "--model", RAMSEY_MODEL),
            lambda: peers_ramsey.lmfit_fits(traces),
        )
    our_count = count_right(traces, [2 * abs(coefficients(fit, "Z")[0]) for fit in result["fits"]])
    work = f"{len(traces)} raw Ramsey traces with `--by`"
    line = faster(work, ours, "lmfit, from an FFT guess", theirs)
    line[2] += f" ({our_count} right)"
    line[3] += f" ({count_right(traces, answers)} right)"
    yield line


def cross_resonance(takens, _most_spins):
    options = [
        lab_file("cross-resonance.csv"),
        "--model=pauli:terms=" + "+".join(CROSS_RESONANCE_TERMS),
        "--readout=0.0078,0.0332",
        "--time-offset=fit",
    ]
    release = takens.first_release()
    (ours, answer), (theirs, expected) = cases.in_turns(
        lambda: takens.quickest_fit(*options), lambda: release.quickest_fit(*options)
    )
    check(
        "takens and release 0.1",
        coefficients(answer, CROSS_RESONANCE_TERMS),
        coefficients(expected, CROSS_RESONANCE_TERMS),
        1e-4,
    )
    yield faster("`cross-resonance.csv`", ours, "release 0.1", theirs)


def floquet(takens, _most_spins):
    options = [
        lab_file("floquet.csv"),
        f"--sequences={lab_file('floquet-sequences.csv')}",
        f"--model={DRIVEN_MODEL}",
        "--set=X = a*omega/2",
        "--set=Z = (b*delta + d)/2",
        "--readout=fit",
    ]
    _, result = takens.quickest_fit(*options)
    by_name = {parameter["name"]: parameter for parameter in result["parameters"]}
    names = ["a", "b", "d", "dephasing[0]", "readout_p10[0]", "readout_p01[0]"]
    values, errors = np.array([[abs(by_name[n]["value"]), by_name[n]["stderr"]] for n in names]).T
    limit = peers_floquet.AGREEMENT
    for tolerance in peers_floquet.TOLERANCES:
        _, answer = peers_floquet.dynamiqs_fit(LAB, tolerance)
        if np.all(abs(answer - values) <= limit * errors):
            break
    (ours, _), *peers = cases.in_turns(
        lambda: takens.quickest_fit(*options),
        lambda: peers_floquet.dynamiqs_fit(LAB, tolerance),
        lambda: peers_floquet.jax_fit(LAB),
    )
    for name, (theirs, answer) in zip(["dynamiqs", "JAX"], peers, strict=True):
        check(f"takens and {name}, in standard errors", answer / errors, values / errors, limit)
        yield faster("`floquet.csv`", ours, f"{name}, from near the answer", theirs)


def many_times(takens, _most_spins):
    random = np.random.default_rng(0)
    truth = dict(zip(dense_data.labels(2), random.normal(size=15), strict=True))
    seconds = []
    for count in 10_000, 100_000:
        with tempfile.TemporaryDirectory() as name:
            data, times = Path(name, "data.csv"), np.arange(1, count + 1) * 20 / count
            dense_data.write_counts(
                data, truth, ["0+", "r1"], ["XX", "YY", "ZZ"], times, 100, random
            )
            shortest, result = takens.quickest_fit(data)
        errors = coefficients(result, truth, "stderr")
        pulls = (coefficients(result, truth) - list(truth.values())) / errors
        check("takens and the truth, in standard errors", pulls, 0, 5)
        seconds.append(shortest)
    yield within("two qubits, 100,000 times", seconds[1], "the same with 10,000", seconds[0])
