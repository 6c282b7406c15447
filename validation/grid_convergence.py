"""The grid convergence index of Celik and others (2008), by the rules of `nappe sweep`."""

import math
from collections.abc import Sequence

SAFETY, FORMAL_ORDER, HIGHEST_ORDER = 1.25, 2.0, 100.0


def observed_order(fine_ratio: float, coarse_ratio: float, growth: float) -> float | None:
    """The p at which the change between meshes grows by `growth`, if there is a positive one."""
    sign = math.copysign(1, growth)

    def is_low(order: float) -> bool:
        expected = (math.pow(coarse_ratio, order) - sign) / (
            1 - sign * math.pow(fine_ratio, -order)
        )
        return expected < abs(growth)

    low, high = 1e-3, HIGHEST_ORDER
    if not is_low(low):
        return None
    while high - low > 1e-9:
        middle = (low + high) / 2
        low, high = (middle, high) if is_low(middle) else (low, middle)
    return low


def convergence_index(cells: Sequence[int], values: Sequence[float], dimension: int) -> float:
    """On the last of three meshes, in the figure's own unit. NaN if the changes do not shrink."""
    coarse, middle, fine = values
    if fine == middle:
        return 0.0
    coarse_ratio, fine_ratio = (math.pow(cells[n + 1] / cells[n], 1 / dimension) for n in (0, 1))
    order = observed_order(fine_ratio, coarse_ratio, (coarse - middle) / (middle - fine))
    if order is None:
        return math.nan
    return SAFETY * abs(middle - fine) / (math.pow(fine_ratio, min(order, FORMAL_ORDER)) - 1)


def on_three_meshes(
    cells: Sequence[int], values: Sequence[float], dimension: int, digits: int
) -> str:
    """Such as `0.82, 0.81, 0.81 ± 0.01`. A figure that does not converge has `± ?`."""
    listed = ", ".join(f"{value:.{digits}f}" for value in values)
    if len(values) != 3:
        return listed
    index = convergence_index(cells, values, dimension)
    return f"{listed} ± " + ("?" if math.isnan(index) else f"{index:.{digits}f}")
