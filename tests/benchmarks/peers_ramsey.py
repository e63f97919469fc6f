"""The peer's Ramsey fits: lmfit, from the peak of a zero-padded FFT."""

import cases
import lmfit
import numpy as np

PADDING = 8


def residuals(parameters, times, signal):
    frequency, phase, rate, gain, baseline = parameters.valuesdict().values()
    return baseline + gain * np.exp(-rate * times) * np.cos(frequency * times + phase) - signal


def lmfit_frequency(trace):
    """With lmfit's error bars. The times are in units of their span, and the signal of its size."""
    span = trace.times[-1]
    times, signal = trace.times / span, (trace.signal - trace.signal.mean()) / trace.signal.std()
    spectrum = np.fft.rfft(signal, PADDING * signal.size)
    peak = np.argmax(np.abs(spectrum))
    frequency = 2 * np.pi * np.fft.rfftfreq(PADDING * signal.size, times[1] - times[0])[peak]
    parameters = lmfit.create_params(
        frequency=frequency,
        phase=np.angle(spectrum[peak]) - frequency * times[0],
        rate=1.0,
        gain=3 * np.abs(spectrum[peak]) / signal.size,
        baseline=0.1,
    )
    fit = lmfit.minimize(residuals, parameters, args=(times, signal))
    return abs(fit.params["frequency"].value) / span


def lmfit_fits(traces):
    return cases.shortest(lambda: [lmfit_frequency(trace) for trace in traces], 2)
