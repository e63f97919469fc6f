"""Our side: the command line, and the jobs of driver.cpp."""

import json
import os
import re
import subprocess
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path

import cases
import numpy as np

FIRST_RELEASE = "6cc9cd7"


def peak_bytes(pid):
    """The child's own peak. getrusage would count the memory of this process as well."""
    found = re.search(r"VmHWM:\s*(\d+) kB", Path(f"/proc/{pid}/status").read_text())
    return 1024 * int(found[1]) if found else 0


def coefficients(result, labels, field="coefficient"):
    by_label = {term["pauli"]: term[field] for term in result["hamiltonian"]}
    return np.array([by_label[label] for label in labels], float)


@dataclass
class Takens:
    build: Path
    threads: int
    cores: list
    # A checkout of release 0.1, which is made and built on first use.
    release_folder: Path

    def first_release(self):
        if not self.release_folder.exists():
            root = Path(__file__).resolve().parents[2]
            subprocess.run(["git", "clone", "-qn", root, self.release_folder], check=True)
            subprocess.run(
                ["git", "checkout", "-q", FIRST_RELEASE], cwd=self.release_folder, check=True
            )
        self.execute([self.release_folder / "run", "--version"], len(self.cores))
        return replace(self, build=self.release_folder / "build")

    def execute(self, command, threads, text="", watch=False):
        """The output, the seconds and, if watched, the peak memory of a run on so many cores."""
        own_cores, peak = os.sched_getaffinity(0), 0
        with tempfile.TemporaryFile("w+") as given, tempfile.TemporaryFile("w+") as output:
            given.write(text)
            given.seek(0)
            os.sched_setaffinity(0, self.cores[-threads:])
            start = time.perf_counter()
            process = subprocess.Popen(command, stdin=given, stdout=output)
            while watch and process.poll() is None:
                peak = max(peak, peak_bytes(process.pid))
                time.sleep(0.02)
            status = process.wait()
            seconds = time.perf_counter() - start
            os.sched_setaffinity(0, own_cores)
            if status != 0:
                raise RuntimeError(f"status {status} from {' '.join(map(str, command))}")
            output.seek(0)
            return output.read(), seconds, peak

    def command(self, *arguments, threads=None, watch=False):
        threads = threads or self.threads
        line = [self.build / "bin" / "takens", *arguments, f"--threads={threads}", "--quiet"]
        return self.execute(line, threads, watch=watch)

    def quickest_fit(self, *arguments):
        """The shortest time of the whole process in a few seconds of runs, and its result."""
        end, runs = time.perf_counter() + 3, []
        while len(runs) < 2 or time.perf_counter() < end:
            runs.append(self.command("fit", *arguments, "--json", "-"))
        return min(run[1] for run in runs), json.loads(runs[0][0])

    def job(self, watch=False, **job):
        job = {"threads": self.threads, "seconds": 1.0, "repeats": 3, **job}
        driver = self.build / "tests" / "takens-benchmark"
        output, _, peak = self.execute([driver], job["threads"], json.dumps(job), watch)
        return {**json.loads(output), "peak": peak}

    def lattice_job(self, work, spins, **changes):
        """The disordered lattice from a product state to t = 0.6, where Σ Z is measured."""
        job = {
            "work": work,
            "hamiltonian": cases.disordered(spins),
            "states": [cases.product_label(spins)],
            "times": [cases.STEP * cases.STEPS],
            "observables": [[("Z", [site], 1) for site in range(spins)]],
        }
        return self.job(**{**job, **changes})

    def one_site_values(self, spins, step=0):
        each = [[(axis, [site], 1)] for site in range(spins) for axis in "XYZ"]
        return self.lattice_job(
            "predict", spins, step=step, observables=each, seconds=0, repeats=1
        )["values"]

    def fit_lattice(self, fit):
        """The time of the whole process, and its coefficients."""
        with tempfile.TemporaryDirectory() as name:
            data, states = Path(name, "data.csv"), Path(name, "states.csv")
            states.write_text(
                "state,index,re,im\n"
                + "".join(
                    f"psi,{i},{a.real:.17g},{a.imag:.17g}\n" for i, a in enumerate(fit.states[0])
                )
            )
            data.write_text(
                "time,state,basis,outcome,probability\n"
                + "".join(
                    f"{cases.LATTICE_TIMES[t]},psi,{'Z' * 12},{i:012b},{p:.17g}\n"
                    for (t, i), p in np.ndenumerate(fit.data)
                )
            )
            model = "ising:lattice=3x4,couplings=each,fields=each,axes=x"
            seconds, result = self.quickest_fit(data, "--states", states, "--model", model)
        labels = [
            cases.full_label(letters, qubits, 12) for letters, qubits, _ in cases.disordered(12)
        ]
        return seconds, coefficients(result, labels)

    def fit_subsystems(self, fits, optimizer, diagnose, **changes):
        """The time of all fits in one process, and the coefficients of each."""
        problems = [
            {
                "states": np.stack([fit.states.real, fit.states.imag], -1).tolist(),
                "values": [
                    [cases.SUBSYSTEM_TIMES[t], state, "XYZ"[axis] + "I", value]
                    for (t, state, axis), value in np.ndenumerate(fit.data)
                ],
            }
            for fit in fits
        ]
        answer = self.job(
            work="fits",
            problems=problems,
            optimizer=optimizer,
            diagnose=diagnose,
            repeats=2,
            **changes,
        )
        return answer["seconds"], answer["parameters"]
