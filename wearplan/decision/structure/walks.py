"""Compiled walks over a diagram's `nodes`. Other kernels may call them."""

import numpy as np

from wearplan.models.compiled import Flags, Floats, Integers, kernel, lean_kernel


@kernel
def works(nodes: Integers, out: Flags) -> bool:
    """Whether the asset works with the flagged components out of use."""
    node = len(nodes) - 1
    while node > 1:
        node = nodes[node, 1] if out[nodes[node, 0]] else nodes[node, 2]
    return node == 1


@lean_kernel
def chance_of_working(nodes: Integers, chances: Floats, scratch: Floats) -> float:
    """`h(p)`. It leaves the same chance for each node in `scratch`, which has a place for each."""
    scratch[0], scratch[1] = 0.0, 1.0
    for node in range(2, len(nodes)):
        if_down = scratch[nodes[node, 1]]
        scratch[node] = if_down + chances[nodes[node, 0]] * (scratch[nodes[node, 2]] - if_down)
    return scratch[len(nodes) - 1]


@kernel
def chances_of_working(nodes: Integers, rows: Floats) -> Floats:
    """`h(p)` for each row of chances."""
    scratch = np.empty(len(nodes))
    result = np.empty(len(rows))
    for row in range(len(rows)):
        result[row] = chance_of_working(nodes, rows[row], scratch)
    return result


@kernel
def gradient_at(nodes: Integers, chances: Floats) -> Floats:
    """`dh/dp_i`: the chance of reaching each node of i, times the difference that i makes there."""
    below = np.empty(len(nodes))
    chance_of_working(nodes, chances, below)
    reach = np.zeros(len(nodes))
    reach[-1] = 1.0
    gradient = np.zeros(len(chances))
    for node in range(len(nodes) - 1, 1, -1):
        component, if_down, if_up = nodes[node, 0], nodes[node, 1], nodes[node, 2]
        gradient[component] += reach[node] * max(below[if_up] - below[if_down], 0.0)
        reach[if_up] += reach[node] * chances[component]
        reach[if_down] += reach[node] * (1.0 - chances[component])
    return gradient
