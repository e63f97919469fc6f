"""The comparisons. Each function yields lines of the table, after checking the answers."""

import cases
import numpy as np
import peers_evolution
import peers_lattice
import peers_subsystem
from tables import check, faster, figure, within

SOLVED = 1e-6
PEERS_SEARCH = (
    f"multistart:starts={peers_subsystem.MOST_STARTS},until=exact,inner=window,inner.inner=lm"
)


def sizes(most_spins, *spins):
    return [each for each in spins if each <= most_spins]


def lattice(takens, _most_spins):
    fit = cases.lattice_fit()
    release = takens.first_release()
    peers = {
        "QuTiP with `least_squares`": lambda: peers_lattice.qutip_fit(fit),
        "SciPy, exact Jacobians": lambda: peers_lattice.scipy_fit(fit),
        "JAX, exact Jacobians": lambda: peers_lattice.jax_fit(fit),
        "release 0.1": lambda: release.fit_lattice(fit),
    }
    (ours, answer), *others = cases.in_turns(lambda: takens.fit_lattice(fit), *peers.values())
    check("takens and the truth", answer, fit.truth, 1e-8)
    for name, (theirs, answer) in zip(peers, others, strict=True):
        check(f"{name} and the truth", answer, fit.truth, 1e-8)
        yield faster("3×4 fit, our whole process", ours, name, theirs)


def per_solved(fits, timed):
    """The seconds for each fit that found the truth, and how many did."""
    seconds, answers = timed
    solved = sum(
        np.max(np.abs(x - fit.truth)) < SOLVED for x, fit in zip(answers, fits, strict=True)
    )
    if solved < len(fits) / 2:
        raise RuntimeError(f"only {solved} of {len(fits)} subsystem fits found the truth")
    return seconds / solved, f" ({solved} solved)"


def subsystem(takens, _most_spins):
    fits = cases.subsystem_fits()
    timings = cases.in_turns(
        lambda: peers_subsystem.scipy_fits(fits),
        lambda: peers_subsystem.jax_fits(fits),
        lambda: takens.fit_subsystems(fits, PEERS_SEARCH, diagnose=False),
        lambda: takens.fit_subsystems(fits, "", diagnose=True),
    )
    scipy, jax, plain, whole = (per_solved(fits, timed) for timed in timings)
    peers = {"SciPy, exact Jacobians": scipy, "JAX, whole search compiled": jax}
    for work, (ours, our_count) in [("the peers' search", plain), ("`auto` and diagnosis", whole)]:
        for name, (theirs, their_count) in peers.items():
            line = faster(f"{len(fits)} subsystem fits, each; {work}", ours, name, theirs)
            line[2] += our_count
            line[3] += their_count
            yield line


def exact(takens, most_spins):
    for spins in sizes(most_spins, 12, 16, 20):
        ours, values = (
            takens.lattice_job("predict", spins)["seconds"],
            takens.one_site_values(spins),
        )
        for name, peer in [
            ("SciPy `expm_multiply`", peers_evolution.scipy_exact),
            ("QuTiP", peers_evolution.qutip_exact),
        ]:
            theirs, state = peer(spins)
            # QuTiP's tolerance is set at 12 spins, and its error grows a little with the size.
            check(
                f"takens and {name}",
                cases.one_site_values(state),
                values,
                1e-9 if name == "QuTiP" else 1e-10,
            )
            yield faster(f"exact evolution, {spins} spins", ours, name, theirs)


def strang(takens, most_spins):
    for spins in sizes(most_spins, 12, 16, 20, 24):
        ours = takens.lattice_job("predict", spins, step=cases.STEP)["seconds"]
        values = takens.one_site_values(spins, cases.STEP)
        for name, (theirs, state), tolerance in [
            ("qsim, single precision", peers_evolution.qsim_strang(spins, takens.threads), 1e-4),
            ("Qulacs", peers_evolution.qulacs_strang(spins), 1e-10),
        ]:
            check(f"takens and {name}", cases.one_site_values(state), values, tolerance)
            yield faster(f"three Strang steps, {spins} spins", ours, name, theirs)


def adjoint(takens, most_spins):
    for spins in sizes(most_spins, 12, 16, 20):
        ours = takens.lattice_job("gradient", spins, step=cases.STEP)
        theirs, answer = peers_evolution.lightning_gradient(spins)
        check("takens and Lightning", answer, ours["values"] + ours["gradient"], 1e-10)
        yield faster(
            f"Strang value and gradient, {spins} spins",
            ours["seconds"],
            "Lightning, adjoint",
            theirs,
        )


def product(takens, most_spins):
    for spins in sizes(most_spins, 16, 20, 24):
        ours = takens.lattice_job("product", spins, threads=1)
        bloch = [
            cases.one_site_values(cases.product_state(letter))
            for letter in cases.product_label(spins)
        ]
        energy = sum(
            coefficient * np.prod([bloch[q]["XYZ".index(letters[0])] for q in qubits])
            for letters, qubits, coefficient in cases.disordered(spins)
        )
        check("<H> and its closed form", ours["values"], energy, 1e-8)
        yield within(
            f"one Hψ, {spins} spins",
            ours["seconds"],
            "`memcpy` of the state",
            ours["copy_seconds"],
        )


def gradient(takens, most_spins):
    for spins in sizes(most_spins, 12, 16, 20):
        value, both = takens.lattice_job("predict", spins), takens.lattice_job("gradient", spins)
        terms, change = cases.disordered(spins), 1e-5
        direction = np.random.default_rng(0).normal(size=len(terms))
        moved = [
            [
                (letters, qubits, c + sign * change * d)
                for (letters, qubits, c), d in zip(terms, direction, strict=True)
            ]
            for sign in (1, -1)
        ]
        up, down = (
            takens.lattice_job("predict", spins, hamiltonian=h, seconds=0, repeats=1)["values"][0]
            for h in moved
        )
        check(
            "the gradient and a finite difference",
            direction @ both["gradient"],
            (up - down) / (2 * change),
            1e-6,
        )
        work = f"exact value and gradient, {spins} spins"
        yield within(work, both["seconds"], "our evolution", value["seconds"])
        if spins == 20:
            peak = takens.lattice_job("gradient", spins, repeats=1, watch=True)["peak"]
            kets = peak / (16 * 2**spins)
            yield [
                work,
                "a state vector",
                f"{peak / 2**20:.0f} MiB",
                f"{2**spins // 2**16} MiB",
                f"{figure(kets)}× its memory",
            ]


def threads(takens, most_spins):
    if len(takens.cores) < 2:
        return
    for spins in sizes(most_spins, 20):
        for work, step in [("exact evolution", 0), ("three Strang steps", cases.STEP)]:
            one, two = (
                takens.lattice_job("predict", spins, step=step, threads=n, seconds=2)
                for n in (1, 2)
            )
            check("one thread and two", two["values"], one["values"], 0)
            yield faster(
                f"two threads: {work}, {spins} spins",
                two["seconds"],
                "one thread",
                one["seconds"],
            )
    fits = cases.subsystem_fits()
    one, two = (
        takens.fit_subsystems(fits, PEERS_SEARCH, False, threads=n, seconds=2) for n in (1, 2)
    )
    check("one thread and two", two[1], one[1], 0)
    yield faster(f"two threads: {len(fits)} subsystem fits", two[0], "one thread", one[0])
