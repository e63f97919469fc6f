"""Draws the data and the fit with Matplotlib."""

import itertools
import math
from typing import Any

import numpy as np

from takens._errors import InputError
from takens._native import core
from takens._operators import require

_COLUMNS = 3
_PANEL_INCHES = 4.0, 2.8


def _axis_name(name: str, time_unit: str | None) -> str:
    return name or ("time" if time_unit is None else f"time ({time_unit.replace('us', 'µs')})")


def _literal(text: str) -> str:
    """Matplotlib would take text between dollar signs for a formula."""
    return text.replace("$", r"\$")


def _draw_curve(axes: Any, curve: core.Curve, time_unit: str | None) -> None:
    label = _literal(curve.label)
    dots = axes.errorbar(curve.times, curve.data, curve.errors or None, fmt=".", label=label)
    colour = dots.lines[0].get_color()
    if curve.smooth:
        axes.plot(curve.smooth_times, curve.smooth, color=colour, linewidth=1)
    else:
        axes.plot(curve.times, curve.fitted, "x", color=colour)
    axes.set_xlabel(_literal(_axis_name(curve.axis, time_unit)))


def _draw_maps(panels: Any, grid: core.Map, time_unit: str | None) -> None:
    curve = grid.values
    across, columns = np.unique(curve.times, return_inverse=True)
    upwards, rows = np.unique(grid.heights, return_inverse=True)
    limits = {"vmin": min(curve.data + curve.fitted), "vmax": max(curve.data + curve.fitted)}
    for axes, name, values in zip(panels, ("data", "fit"), (curve.data, curve.fitted), strict=True):
        image = np.full((len(upwards), len(across)), np.nan)
        image[rows, columns] = values
        mesh = axes.pcolormesh(across, upwards, image, shading="nearest", **limits)
        axes.set_title(_literal(f"{curve.label}: {name}"), fontsize="medium")
        axes.set_xlabel(_literal(_axis_name(curve.axis, time_unit)))
        axes.set_ylabel(_literal(_axis_name(grid.axis, time_unit)))
    panels[1].figure.colorbar(mesh, ax=list(panels))


def draw(plots: core.Plots, time_unit: str | None, axes: Any) -> Any:
    """The figure."""
    curves, maps = plots.curves, plots.maps
    if axes is not None:
        given = np.ravel(axes)
        if not all(hasattr(one, "errorbar") for one in given) or len(given) not in (1, len(curves)):
            raise InputError(f"give one Axes for all traces, or one for each of the {len(curves)}")
        for panel, curve in zip(itertools.cycle(given), curves):
            _draw_curve(panel, curve, time_unit)
            panel.legend()
        return given[0].figure
    count = max(1, len(curves) + 2 * len(maps))
    columns = 2 if maps else min(_COLUMNS, count)
    rows = math.ceil(count / columns)
    size = _PANEL_INCHES[0] * columns, _PANEL_INCHES[1] * rows
    figure = require("matplotlib.pyplot", "plot()").figure(figsize=size, layout="constrained")
    panels = [figure.add_subplot(rows, columns, place + 1) for place in range(count)]
    for place, grid in enumerate(maps):
        _draw_maps(panels[2 * place : 2 * place + 2], grid, time_unit)
    for panel, curve in zip(panels[2 * len(maps) :], curves, strict=False):
        _draw_curve(panel, curve, time_unit)
        panel.set_title(_literal(curve.label), fontsize="medium")
    if len(curves) < plots.all_curves and not maps:
        figure.suptitle(f"{len(curves)} of {plots.all_curves} traces")
    return figure
