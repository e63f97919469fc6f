"""takens shares its process with other threads, processes, signals and libraries."""

import io
import multiprocessing
import os
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import takens
from pytest import approx
from support import python, rows
from takens import _call

DATA = rows({"X": 0.6, "Z": 0.3}, "0+", "YZ", sigma=0.01)
# It would run for minutes.
ENDLESS = "multistart:starts=1000000"


def fit_at(seed):
    return takens.fit(DATA, seed=seed)


def test_fits_on_several_threads_give_what_each_gives_alone():
    alone = [fit_at(seed).to_dict() for seed in range(6)]
    with ThreadPoolExecutor(3) as pool:
        assert [result.to_dict() for result in pool.map(fit_at, range(6))] == alone


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_other_processes_can_fit_after_this_one_has(method):
    here = [fit_at(seed).values for seed in range(3)]
    with multiprocessing.get_context(method).Pool(2) as pool:
        assert [result.values for result in pool.map_async(fit_at, range(3)).get(300)] == here


class Terminal(io.StringIO):
    """Presses Ctrl-C once it has shown some progress. That takes Python, and so the GIL."""

    has_pressed = False

    def isatty(self):
        return True

    def write(self, text):
        if "%" in text and not self.has_pressed:
            self.has_pressed = True
            threading.Thread(target=os.kill, args=(os.getpid(), signal.SIGINT)).start()
        return super().write(text)


def test_long_work_shows_progress_and_ctrl_c_stops_it_alone(monkeypatch):
    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setattr(_call, "_QUIET_SECONDS", 0)
    with ThreadPoolExecutor(1) as pool, pytest.raises(KeyboardInterrupt) as caught:
        beside = pool.submit(takens.fit, DATA, optimizer="multistart:starts=2000", threads=1)
        takens.fit(DATA, optimizer=ENDLESS)
    assert sys.stderr.getvalue().endswith("\r")
    assert caught.value.result.findings == ["unconverged"]
    assert caught.value.result.values["X"] == approx(0.6, abs=0.02)
    assert beside.result().findings == fit_at(0).findings == []


def test_ctrl_c_ends_an_optimizer_in_python():
    class Endless(takens.Optimizer):
        def minimize(self, problem):
            os.kill(os.getpid(), signal.SIGINT)
            while True:
                problem.value(problem.random.normal(size=len(problem.start)))

    with pytest.raises(takens.Interrupted):
        takens.fit(DATA, optimizer=Endless)


def test_the_interpreter_can_end_while_a_thread_still_fits():
    script = f"""
import threading, time, takens
data = takens.simulate({{"X": 1}}, state="0", observable="Y", schedule=[1, 2, 3], sigma=0.1)
threading.Thread(target=lambda: takens.fit(data, optimizer="{ENDLESS}"), daemon=True).start()
while not takens._call._running:
    time.sleep(0.01)
print("ends")
"""
    assert python(script) == "ends\n"


@pytest.mark.parametrize("imports", ["numpy, scipy.linalg, takens", "takens, scipy.linalg"])
def test_the_blas_of_numpy_and_the_environment_are_left_as_they_were(imports):
    report = """
import os, threadpoolctl
pools = threadpoolctl.threadpool_info()
print(sorted(pool["num_threads"] for pool in pools if "scipy" in pool["filepath"].split("/")[-1]))
print(os.environ.get("OPENBLAS_NUM_THREADS"))
"""
    fit = 'takens.fit({"time": [1, 2], "state": "0", "Y": [0.3, 0.5]}, threads=1)'
    without = python("import numpy, scipy.linalg" + report)
    assert not without.startswith("[]")
    assert python(f"import {imports}; {fit}" + report) == without


def test_numpy_is_the_only_package_that_a_fit_imports():
    script = """
import sys
before = set(sys.modules)
import takens
result = takens.fit({"time": [1, 2], "state": "0", "Y": [0.3, 0.5]}, model=["X"])
result.predict(3), result.covariance, result.to_html()
new = {name.partition(".")[0] for name in set(sys.modules) - before}
print(sorted(name for name in new - sys.stdlib_module_names if not name.startswith("_")))
"""
    assert python(script) == "['numpy', 'takens']\n"
