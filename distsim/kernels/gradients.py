"""The vector operations of conjugate gradients on a panel, with one number for each lane."""

from distsim.core.arrays import Floats
from distsim.kernels.jit import borrowing_kernel
from distsim.kernels.lanes import WIDTH, load, maximum, store, zeros_for
from distsim.kernels.sweeps import HubGraph, row_sum


@borrowing_kernel
def form_image(
    rows: HubGraph,
    weights: Floats | None,
    direction: Floats,
    image: Floats,
    curvature: Floats,
    first: int,
    stop: int,
) -> None:
    """In the rows first:stop, image ← (I − φA)·direction, and curvature += direction·image."""
    sums = load(curvature, 0)
    for row in range(first, stop):
        own = load(direction, row * WIDTH)
        total = row_sum(rows.indices, weights, rows.start[row], rows.start[row + 1], direction)
        product = own - total * rows.factor
        store(image, row * WIDTH, product)
        sums += own * product
    store(curvature, 0, sums)


@borrowing_kernel
def move_along(
    direction: Floats,
    image: Floats,
    lengths: Floats,
    solution: Floats,
    residual: Floats,
    energy: Floats,
    largest: Floats,
) -> None:
    """`energy` receives the new residual's sum of squares, and `largest` its largest size."""
    length, squares, peak = load(lengths, 0), zeros_for(solution), zeros_for(solution)
    for at in range(0, len(solution) * WIDTH, WIDTH):
        store(solution, at, load(solution, at) + length * load(direction, at))
        left = load(residual, at) - length * load(image, at)
        store(residual, at, left)
        squares += left * left
        peak = maximum(maximum(left, left * -1), peak)
    store(energy, 0, squares)
    store(largest, 0, peak)


@borrowing_kernel
def turn_direction(residual: Floats, kept: Floats, direction: Floats) -> None:
    share = load(kept, 0)
    for at in range(0, len(direction) * WIDTH, WIDTH):
        store(direction, at, load(residual, at) + share * load(direction, at))
