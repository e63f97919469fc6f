"""Fits the README's Ramsey fringe and chevron, and draws both into the file that is named."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas  # type: ignore[import-untyped]
import takens
from matplotlib.axes import Axes

HERE = Path(__file__).parent
DATA_COLOUR, FIT_COLOUR = "#1f5fa8", "#d9480f"


def with_error(result: takens.Result, name: str, factor: float, digits: int) -> str:
    error = result.errors[name] or float("nan")
    return f"{factor * result.values[name]:.{digits}f} ± {factor * error:.{digits}f}"


def draw_fringe(axes: Axes) -> None:
    data = pandas.read_csv(HERE / "raw-ramsey.csv")
    result = takens.fit(
        data,
        column={"V": "signal"},
        state="+",
        basis="X",
        model="lindblad:inner=pauli,inner.terms=Z,rates=dephasing",
        prep_rotation="z",
        bound={"Z": (0, None)},
    )
    curve = result.predict(np.linspace(0, data.delay_us.max(), 500))
    axes.plot(curve["time"], curve.value, color=FIT_COLOUR, label="fit")
    axes.plot(data.delay_us, data.V, "o", color=DATA_COLOUR, markersize=4, label="data")
    axes.legend(loc="upper right", ncols=2, frameon=False)
    axes.set(xlabel="delay (µs)", ylabel="signal (V)", ylim=(0.8, 1.65))
    detuning = with_error(result, "Z", 1e3 / np.pi, 1)
    t2 = with_error(result, "T2[0]", 1, 1)
    axes.set_title(f"Ramsey fringe\ndetuning {detuning} kHz, T2* {t2} µs", loc="left")


def draw_chevron(measured: Axes, fitted: Axes) -> None:
    data = pandas.read_csv(HERE / "chevron.csv")
    result = takens.fit(
        data,
        state="0",
        control="f",
        model="lindblad:inner=pauli,inner.terms=X+Z",
        set={"Z": "pi*(f0 - f)"},
        bound={"X": (0, None)},
        readout="fit",
        time_offset="fit",
    )
    prediction = result.predict().to_pandas()
    grids = (
        data.pivot(index="time_ns", columns="f", values="P1"),
        prediction.pivot(index="time", columns="f", values="value"),
    )
    for axes, grid in zip((measured, fitted), grids, strict=True):
        mesh = axes.pcolormesh(grid.columns, grid.index, grid, vmin=0, vmax=1, cmap="Blues")
        axes.set(xlabel="drive frequency (GHz)")
    plt.colorbar(mesh, ax=fitted, label="probability of 1")
    measured.set(ylabel="pulse length (ns)")
    measured.set_title("Chevron: data\n", loc="left")
    fitted.set(yticklabels=[])
    fitted.set_title(f"fit: qubit at\n{with_error(result, 'f0', 1e3, 3)} MHz", loc="left")


figure, panels = plt.subplots(1, 3, figsize=(11, 3.4), width_ratios=(2, 1, 1), layout="constrained")
draw_fringe(panels[0])
draw_chevron(panels[1], panels[2])
figure.savefig(sys.argv[1], dpi=110)
