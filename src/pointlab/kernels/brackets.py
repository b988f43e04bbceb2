"""The one-sided matching on a line, which pairs arrivals with departures as one pairs brackets."""

import numpy as np

from pointlab.kernels.jit import kernel


def rightward_partners(arrivals: np.ndarray, departures: np.ndarray, periodic: bool) -> np.ndarray:
    """For each arrival the index of its departure, or -1: last in, first out."""
    first, second = arrivals.argsort(kind="stable"), departures.argsort(kind="stable")
    served = _serve(arrivals[first], departures[second], periodic)
    partner = np.full(len(arrivals), -1)
    partner[first[served >= 0]] = second[served[served >= 0]]
    return partner


@kernel
def _serve(arrivals: np.ndarray, departures: np.ndarray, periodic: bool) -> np.ndarray:
    partner, used = np.full(len(arrivals), -1), np.zeros(len(departures), np.bool_)
    stack, waiting, arrived = np.empty(len(arrivals), np.int64), 0, 0
    for lap in range(2 if periodic else 1):  # those who wait at the end of a ring go round again
        for j in range(len(departures)):
            while arrived < len(arrivals) and (lap == 1 or arrivals[arrived] <= departures[j]):
                stack[waiting], waiting, arrived = arrived, waiting + 1, arrived + 1
            if waiting and not used[j]:
                waiting -= 1
                partner[stack[waiting]], used[j] = j, True
    return partner
