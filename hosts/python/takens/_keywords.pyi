# Written by .ci/write_stubs.py.
from typing import Any, Literal, TypedDict

class Fit(TypedDict, total=False):
    states: Any
    "named states: a CSV of state,index,re,im"
    state: Any
    "the initial state, for data with no state column"
    basis: Any
    "what was measured, for data that don't say; Z for one qubit"
    column: Any
    "the role of a column, such as time_ns, population or ignore"
    observable: Any
    "what a name in the data measures"
    signal: Literal["fit"] | None
    "values are raw signals, with a gain and a baseline"
    control: Any
    "a column that holds a number set for each row"
    sequences: Any
    "pulse sequences: a CSV of sequence,duration,gate,angle and controls"
    order: Literal["standard", "qiskit"] | None
    "standard (qubit 0 at the left) or qiskit"
    qubits: int | None
    "the number of qubits, where the labels leave it open"
    model: Any
    "dense by default, up to 4 qubits"
    select: bool | None
    "choose the terms and effects that the data support"
    keep: Any
    "a term or effect that the selection must keep"
    skip: Any
    "one that it must leave out"
    set: Any
    "fix, tie, sweep or drive a parameter, as in 'X = g*amp/2'"
    bound: Any
    "keep a fitted parameter within a range"
    prior: Any
    "what is known of a fitted parameter"
    loss: Any
    "likelihood if the data state their noise, else mse"
    optimizer: Any
    "auto by default"
    readout: Any
    "P(read 1 | 0) and P(read 0 | 1)"
    time_offset: Literal["fit"] | float | None
    "the system evolves for time + T"
    prep_error: Literal["fit"] | float | None
    "the probability that a qubit starts in the opposite state"
    prep_rotation: str | None
    "fit a turn of each prepared qubit about any of xyz"
    init: Any
    "a Hamiltonian or result to start from"
    bootstrap: int | None
    "cross-check the error bars by N refits"
    max_time: Any
    "end each fit by then, with its best answer so far"
    checkpoint: Any
    "keep the work done there, and resume from it"
    json: Any
    "write the result as JSON; - is standard output"
    report: Any
    "write a report: one HTML page"
    history: bool | None
    "add each iteration to the JSON"
    strict: bool | None
    "fail if there is a finding; the exit status is 3"
    seed: int | None
    "of all random numbers (0)"
    threads: int | None
    "how many to use (all cores)"
    plugin_path: Any
    "a further folder of plugins"
    config: Any
    "read options from a file of key = value lines"
    quiet: bool | None
    "no progress and no warnings"

class Simulate(TypedDict, total=False):
    states: Any
    "named states: a CSV of state,index,re,im"
    state: Any
    "an initial state: a label such as 0+, or a name"
    observable: Any
    "a Pauli string, a spec, NAME=SPEC, or 'each X'"
    basis: Any
    "a basis such as ZZ or 'each Z', for its outcomes"
    schedule: Any
    "the times, such as uniform:step=0.1,count=20"
    sigma: Any
    "Gaussian noise on expectation values, in place of shots"
    parameter: Any
    "such as decay[0], decay, or a new one of an expression"
    set: Any
    "fix, tie, sweep or drive a parameter, as in 'X = g*amp/2'"
    control: Any
    "such as amp=0.1+0.2, or amp=0..1:21 for 21 even ones"
    sequences: Any
    "pulse sequences: a CSV of sequence,duration,gate,angle and controls"
    sequence: Any
    "one of them to run; all by default"
    signal: Literal["fit"] | None
    "values are signals, with the parameters gain and baseline"
    prep_rotation: str | None
    "turns by the parameters prep_rotation_x, _y and _z"
    time_unit: str | None
    "s, ms, us, ns, ps or fs"
    order: Literal["standard", "qiskit"] | None
    "standard (qubit 0 at the left) or qiskit"
    qubits: int | None
    "the number of qubits, where the labels leave it open"
    shots: int | None
    "for each state, measurement and time; exact without"
    model: Any
    "what computes it, such as lindblad:inner=pauli or cluster"
    readout: Any
    "P(read 1 | 0) and P(read 0 | 1)"
    time_offset: float | None
    "the system evolves for time + T"
    prep_error: float | None
    "the probability that a qubit starts in the opposite state"
    output: Any
    "CSV, or counts JSON if it ends in .json"
    seed: int | None
    "of all random numbers (0)"
    threads: int | None
    "how many to use (all cores)"
    plugin_path: Any
    "a further folder of plugins"
    config: Any
    "read options from a file of key = value lines"
    quiet: bool | None
    "no progress and no warnings"

class Design(TypedDict, total=False):
    states: Any
    "named states: a CSV of state,index,re,im"
    state: Any
    "an initial state: a label such as 0+, or a name"
    observable: Any
    "a Pauli string, a spec, NAME=SPEC, or 'each X'"
    basis: Any
    "a basis such as ZZ or 'each Z', for its outcomes"
    schedule: Any
    "the times, such as uniform:step=0.1,count=20"
    sigma: Any
    "Gaussian noise on expectation values, in place of shots"
    parameter: Any
    "such as decay[0], decay, or a new one of an expression"
    set: Any
    "fix, tie, sweep or drive a parameter, as in 'X = g*amp/2'"
    control: Any
    "such as amp=0.1+0.2, or amp=0..1:21 for 21 even ones"
    sequences: Any
    "pulse sequences: a CSV of sequence,duration,gate,angle and controls"
    sequence: Any
    "one of them to run; all by default"
    signal: Literal["fit"] | None
    "values are signals, with the parameters gain and baseline"
    prep_rotation: str | None
    "turns by the parameters prep_rotation_x, _y and _z"
    time_unit: str | None
    "s, ms, us, ns, ps or fs"
    order: Literal["standard", "qiskit"] | None
    "standard (qubit 0 at the left) or qiskit"
    qubits: int | None
    "the number of qubits, where the labels leave it open"
    shots: int | None
    "for each state, measurement and time (1000)"
    model: Any
    "the model that would be fitted"
    readout: Any
    "P(read 1 | 0) and P(read 0 | 1)"
    time_offset: Literal["fit"] | float | None
    "the system evolves for time + T"
    prep_error: Literal["fit"] | float | None
    "the probability that a qubit starts in the opposite state"
    bound: Any
    "keep a fitted parameter within a range"
    prior: Any
    "what is known of a fitted parameter"
    json: Any
    "write the result as JSON; - is standard output"
    strict: bool | None
    "fail if there is a finding; the exit status is 3"
    seed: int | None
    "of all random numbers (0)"
    threads: int | None
    "how many to use (all cores)"
    plugin_path: Any
    "a further folder of plugins"
    config: Any
    "read options from a file of key = value lines"
    quiet: bool | None
    "no progress and no warnings"

class Study(TypedDict, total=False):
    trials: int | None
    "in place of the study's own number"
    arm: Any
    "run only this recipe"
    json: Any
    "write the result as JSON; - is standard output"
    report: Any
    "write a report: one HTML page"
    seed: int | None
    "of all random numbers (0)"
    threads: int | None
    "how many to use (all cores)"
    plugin_path: Any
    "a further folder of plugins"
    config: Any
    "read options from a file of key = value lines"
    quiet: bool | None
    "no progress and no warnings"

class Plugins(TypedDict, total=False):
    markdown: bool | None
    "write a reference page in Markdown"
    json: Any
    "write the result as JSON; - is standard output"
    seed: int | None
    "of all random numbers (0)"
    threads: int | None
    "how many to use (all cores)"
    plugin_path: Any
    "a further folder of plugins"
    config: Any
    "read options from a file of key = value lines"
    quiet: bool | None
    "no progress and no warnings"
