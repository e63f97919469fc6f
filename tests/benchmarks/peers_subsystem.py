"""The peers' two-qubit fits: random starts until one is exact, each on a growing window."""

import cases
import jax
import jax.numpy as jnp
import numpy as np
from scipy.optimize import leastsq

jax.config.update("jax_enable_x64", True)

MOST_STARTS = 60
# The times in each window: the ladder of our `window` optimizer.
WINDOWS = [1, 3, 6, 9, 12]
EXACT = 1e-20


def linearise(xp, x, states, data):
    """The residuals and their exact Jacobian, in the eigenbasis. `xp` is NumPy or JAX."""
    times = cases.SUBSYSTEM_TIMES[: len(data), None, None]
    levels, vectors = xp.linalg.eigh((x @ cases.PAIR_MATRICES.reshape(15, 16)).reshape(4, 4))
    rotate = (vectors.conj()[:, None, :, None] * vectors[None, :, None, :]).reshape(16, 16)
    changes = cases.PAIR_MATRICES.reshape(15, 16) @ rotate
    observables = changes[np.array([3, 7, 11])].reshape(12, 4)
    half = xp.exp(-0.5j * times * levels)
    midway = half * (states @ vectors.conj())
    kets = half * midway
    pulled = (kets.reshape(-1, 4) @ observables.T).reshape(-1, 2, 3, 4).conj() * half[:, None]
    values = (pulled * midway[:, :, None]).sum(-1).real
    sincs = 2 * times * xp.sinc(times * (levels[:, None] - levels) / (2 * np.pi))
    responses = pulled[..., None] * (sincs[:, None] * midway[:, :, None, :])[:, :, None]
    return (values - data).ravel(), (responses.reshape(-1, 16) @ changes.T).imag


def starts(index):
    return np.random.default_rng([1, index]).normal(size=(MOST_STARTS, 15))


def scipy_descend(x, states, data):
    """MINPACK's Levenberg-Marquardt. It wants as many rows as parameters, so zeros fill up."""
    last = {}
    missing = max(0, 15 - data.size)

    def both(point):
        key = point.tobytes()
        if key not in last:
            last.clear()
            residuals, jacobian = linearise(np, point, states, data)
            if missing:
                residuals = np.concatenate([residuals, np.zeros(missing)])
                jacobian = np.concatenate([jacobian, np.zeros((missing, 15))])
            last[key] = residuals, jacobian
        return last[key]

    final = len(data) == WINDOWS[-1]
    x, _, info, *_ = leastsq(
        lambda point: both(point)[0],
        x,
        Dfun=lambda point: both(point)[1],
        full_output=True,
        ftol=1e-4 if final else 1e-2,
        xtol=1e-10 if final else 1e-2,
        maxfev=200 if final else 40,
        factor=1,
        diag=np.ones(15),
    )
    return x, info["fvec"] @ info["fvec"]


def scipy_fits(fits):
    def solve(index, fit):
        for x in starts(index):
            for count in WINDOWS:
                x, loss = scipy_descend(x, fit.states, fit.data[:count])
            if loss < EXACT:
                break
        return x

    return cases.shortest(lambda: [solve(*each) for each in enumerate(fits)], 0)


def jax_descend(x, states, data):
    final = len(data) == WINDOWS[-1]

    def local(point):
        residuals, jacobian = linearise(jnp, point, states, data)
        return point, residuals @ residuals, jacobian.T @ residuals, jacobian.T @ jacobian

    def advance(carried):
        at, damping, steps, slow = carried
        factor = jax.scipy.linalg.cho_factor(at[3] + damping * jnp.eye(15))
        trial = local(at[0] - jax.scipy.linalg.cho_solve(factor, at[2]))
        better, left = trial[1] < at[1], trial[1] / at[1]
        slow = jnp.where(better, (slow + 1) * (left > (0.9999 if final else 0.99)), slow)
        at = jax.tree.map(lambda new, old: jnp.where(better, new, old), trial, at)
        return at, damping * jnp.where(better, jnp.clip(left, 1e-2, 0.3), 4), steps + 1, slow

    first = local(x)
    enough = EXACT / 100 if final else 1e-5 * first[1]

    def goes_on(carried):
        at, _, steps, slow = carried
        return (at[1] > enough) & (slow < 2) & (steps < (200 if final else 40))

    return jax.lax.while_loop(goes_on, advance, (first, 1e-2 * jnp.trace(first[3]) / 15, 0, 0))[0][
        :2
    ]


@jax.jit
def jax_solve(points, states, data):
    """The whole search of one fit, with no return to Python."""

    def attempt(carried):
        x = points[carried[0]]
        for count in WINDOWS:
            x, loss = jax_descend(x, states, data[:count])
        return carried[0] + 1, x, loss

    def goes_on(carried):
        return (carried[0] < MOST_STARTS) & (carried[2] >= EXACT)

    return jax.lax.while_loop(goes_on, attempt, (0, points[0], np.inf))[1]


def jax_fits(fits):
    problems = [(starts(index), fit.states, fit.data) for index, fit in enumerate(fits)]
    jax_solve(*problems[0]).block_until_ready()
    return cases.shortest(lambda: [np.asarray(jax_solve(*each)) for each in problems], 3)
