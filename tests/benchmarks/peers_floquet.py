"""The peers' fit of a driven atom: `least_squares` from near the answer, with exact Jacobians.

The unknowns are a, b and d in H = a Ω/2 X + (b Δ + d)/2 Z, a dephasing rate and two readout errors.
"""

import csv
import functools
import itertools

import cases
import dynamiqs
import jax
import jax.numpy as jnp
import numpy as np
from scipy.optimize import least_squares

jax.config.update("jax_enable_x64", True)

START = np.array([1, 1, 1.5, 0.05, 0.03, 0.06])
LOWER = [-np.inf, -np.inf, -np.inf, 0, 0, 0]
# How far a peer's answer may be from ours, in standard errors.
AGREEMENT = 0.15
# About the fewest steps of Runge-Kutta's method for each ramp that come so close.
STEPS = 3
# dynamiqs gets the loosest of these that does. Its adaptive steps differ between processors.
TOLERANCES = [1e-5, 7e-6, 5e-6, 2e-6]


def read(folder):
    """The counts of 0 and 1 for each run, and its ramps as (duration, Ω, Ω, Δ, Δ), filled up with
    empty ones."""
    with (folder / "floquet-sequences.csv").open() as file:
        runs = {
            name: [
                [float(row["duration_us"])]
                + [
                    float(row[key].split("..")[end])
                    for key in ("omega", "delta")
                    for end in (0, -1)
                ]
                for row in rows
            ]
            for name, rows in itertools.groupby(csv.DictReader(file), lambda row: row["sequence"])
        }
    counts = {name: [0, 0] for name in runs}
    with (folder / "floquet.csv").open() as file:
        for row in csv.DictReader(file):
            counts[row["sequence"]][int(row["outcome"])] = float(row["count"])
    longest = max(map(len, runs.values()))
    ramps = [steps + [[0] * 5] * (longest - len(steps)) for steps in runs.values()]
    return np.array(list(counts.values())), np.array(ramps)


def jax_z(x, ramps):
    """<Z> at the end of one run, from the Bloch equations."""

    def slope(bloch, ramp, share):
        drive = x[0] * (ramp[1] + share * (ramp[2] - ramp[1]))
        detuning = x[1] * (ramp[3] + share * (ramp[4] - ramp[3])) + x[2]
        u, v, w = bloch
        change = [-detuning * v - x[3] * u, detuning * u - drive * w - x[3] * v, drive * v]
        return ramp[0] / STEPS * jnp.stack(change)

    def follow(bloch, ramp):
        def step(k, bloch):
            first = slope(bloch, ramp, k / STEPS)
            second = slope(bloch + first / 2, ramp, (k + 0.5) / STEPS)
            third = slope(bloch + second / 2, ramp, (k + 0.5) / STEPS)
            fourth = slope(bloch + third, ramp, (k + 1) / STEPS)
            return bloch + (first + 2 * second + 2 * third + fourth) / 6

        return jax.lax.fori_loop(0, STEPS, step, bloch), None

    return jax.lax.scan(follow, jnp.array([0.0, 0, 1]), ramps)[0][2]


def dynamiqs_z(tolerance, x, ramps):
    knots = jnp.concatenate([jnp.zeros(1), jnp.cumsum(ramps[:, 0])])

    def control(column):
        values = jnp.concatenate([ramps[:1, column], ramps[:, column + 1]])
        return lambda time: jnp.interp(time, knots, values)

    omega, delta = control(1), control(3)
    hamiltonian = dynamiqs.modulated(
        lambda time: x[0] * omega(time) / 2, dynamiqs.sigmax()
    ) + dynamiqs.modulated(lambda time: (x[1] * delta(time) + x[2]) / 2, dynamiqs.sigmaz())
    result = dynamiqs.mesolve(
        hamiltonian,
        [jnp.sqrt(x[3] / 2) * dynamiqs.sigmaz()],
        dynamiqs.basis(2, 0),
        knots[np.array([0, -1])],
        exp_ops=[dynamiqs.sigmaz()],
        method=dynamiqs.method.Tsit5(rtol=tolerance, atol=tolerance),
        gradient=dynamiqs.gradient.Forward(),
        progress_meter=False,
    )
    return result.expects[0, -1].real


def fit(folder, z_of):
    """The seconds without compilation, and the answer. The residuals are those of the deviance."""
    counts, ramps = read(folder)
    shots = counts.sum(1)
    seen = counts / shots[:, None]

    def residuals(x):
        excited = (1 - jax.vmap(z_of, (None, 0))(x, ramps)) / 2
        one = x[4] + (1 - x[4] - x[5]) * excited
        ratios = seen / jnp.stack([1 - one, one], 1)
        deviance = 2 * jax.scipy.special.xlogy(counts, ratios).sum(1)
        return jnp.sign(one - seen[:, 1]) * jnp.sqrt(deviance)

    values, slopes = jax.jit(residuals), jax.jit(jax.jacfwd(residuals))
    values(START).block_until_ready()
    slopes(START).block_until_ready()
    options = {"bounds": (LOWER, np.inf), "x_scale": "jac", "ftol": 1e-6}
    return cases.shortest(lambda: least_squares(values, START, slopes, **options).x, 2)


def jax_fit(folder):
    return fit(folder, jax_z)


def dynamiqs_fit(folder, tolerance):
    dynamiqs.set_precision("double")
    return fit(folder, functools.partial(dynamiqs_z, tolerance))
