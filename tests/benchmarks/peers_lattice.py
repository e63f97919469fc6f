"""The peers' 3×4 fit: Levenberg-Marquardt from near zero, on the first time and then on all."""

import cases
import jax
import jax.numpy as jnp
import numpy as np
import peers_evolution
import qutip
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import least_squares
from scipy.special import jv

jax.config.update("jax_enable_x64", True)

# Each window's number of times, and the step at which its search ends. The error after a step is
# about its square.
WINDOWS = [(1, 1e-2), (3, 1e-5)]
MOST_ORDERS = 128


def start():
    """Near H = 0, which itself may be a saddle."""
    return np.random.default_rng(1).normal(0, 0.1, 36)


def qutip_fit(fit):
    """QuTiP's best integrator, with least_squares and its finite differences."""
    model, state = cases.Ising(12), qutip.Qobj(fit.states[0])
    method, tolerance, layout = peers_evolution.qutip_settings()
    options = {"method": method, "atol": tolerance / 64, "rtol": tolerance, "nsteps": 10**6}

    def residuals(x, count):
        hamiltonian = qutip.Qobj(model.matrix(x)).to(layout)
        kets = qutip.sesolve(
            hamiltonian, state, [0, *cases.LATTICE_TIMES[:count]], options=options
        ).states
        return (
            np.abs([ket.full().ravel() for ket in kets[1:]]) ** 2 - fit.data[:count]
        ).ravel() * 4096

    def work():
        x = start()
        for count, step in WINDOWS:
            x = least_squares(residuals, x, args=(count,), xtol=step / 5, ftol=None, gtol=None).x
        return x

    return cases.shortest(work, 0)


def search(fit, evaluate):
    """On the normal equations, which beat least_squares' factorisations of 12,288 rows."""
    x = start()
    for count, smallest in WINDOWS:
        data, damping = fit.data[:count].ravel(), 1e-3
        values, jacobian = evaluate(x, count)
        for _ in range(100):
            gram, residuals = jacobian.T @ jacobian, values - data
            gram += damping * np.mean(np.diag(gram)) * np.eye(x.size)
            step = -cho_solve(cho_factor(gram), jacobian.T @ residuals)
            if np.linalg.norm(step) < smallest and damping <= 1e-3:
                x = x + step
                break
            trial = evaluate(x + step, count)
            if np.linalg.norm(trial[0] - data) < np.linalg.norm(residuals):
                x, (values, jacobian), damping = x + step, trial, damping / 10
            else:
                damping *= 10
    return x


def series(model, x, count):
    """The centre and radius of the spectrum, and the Chebyshev weights by order and time."""
    diagonal, fields = model.split(x)
    centre = (diagonal.max() + diagonal.min()) / 2
    radius = diagonal.max() - centre + np.abs(fields).sum()
    orders = np.arange(MOST_ORDERS)[:, None]
    weights = (
        (2 - (orders == 0)) * (-1j) ** orders * jv(orders, radius * cases.LATTICE_TIMES[:count])
    )
    return centre, radius, weights[: np.flatnonzero(np.abs(weights[:, -1]) > 1e-11)[-1] + 1]


def born(kets):
    """The probabilities and their Jacobian, from kets[time, index, (ket, tangents...)]."""
    ket = kets[:, :, :1]
    products = (ket.real * kets.real + ket.imag * kets.imag).reshape(-1, kets.shape[-1])
    return products[:, 0], 2 * products[:, 1:]


def scipy_fit(fit):
    """One Chebyshev recurrence for the ket and its 36 tangents, as a block under a real matrix."""
    model = cases.Ising(12)
    signs = model.signs.astype(complex)

    def evaluate(x, count):
        centre, radius, weights = series(model, x, count)
        matrix = model.matrix(x, -centre) * (2 / radius)
        blocks = np.zeros((len(weights), 4096, 37), complex)
        blocks[0, :, 0] = fit.states[0]
        for order in range(1, len(weights)):
            last, block = blocks[order - 1], blocks[order]
            ket = last[:, 0] * (2 / radius)
            block[:, 1:25], block[:, 25:] = signs * ket[:, None], ket[model.flipped]
            block += (matrix @ last.view(float)).view(complex)
            if order == 1:
                block /= 2
            else:
                block -= blocks[order - 2]
        return born(np.tensordot(weights.T, blocks, 1))

    return cases.shortest(lambda: search(fit, evaluate), 3)


def jax_fit(fit):
    """The same recurrence without a matrix, compiled as a whole."""
    model = cases.Ising(12)
    signs, flipped = jnp.asarray(model.signs, float), jnp.asarray(model.flipped)

    @jax.jit
    def evolve(x, centre, radius, weights, orders):
        diagonal = (signs @ x[:24] - centre)[:, None]

        def push(block):
            ket = block[:, :1]
            total = diagonal * block + jnp.hstack([0 * ket, signs * ket, ket[flipped, 0]])
            for site in range(12):
                total += x[24 + site] * block[flipped[:, site]]
            return total / radius

        def advance(order, carried):
            before, last, sums = carried
            block = 2 * push(last) - before
            return last, block, sums + weights[order, :, None, None] * block

        first = jnp.zeros((4096, 37), complex).at[:, 0].set(fit.states[0])
        second = push(first)
        sums = weights[0, :, None, None] * first + weights[1, :, None, None] * second
        return born(jax.lax.fori_loop(2, orders, advance, (first, second, sums))[2])

    def evaluate(x, count):
        centre, radius, weights = series(model, x, count)
        padded = np.pad(weights, [(0, MOST_ORDERS - len(weights)), (0, 0)])
        return tuple(map(np.asarray, evolve(x, centre, radius, padded, len(weights))))

    for count, _ in WINDOWS:
        evaluate(start(), count)
    return cases.shortest(lambda: search(fit, evaluate), 3)
