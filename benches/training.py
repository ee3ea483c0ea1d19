"""The 4×32 twin at batch 4096 under Adam, with full Jacobians: OpenCL, ndarray and JAX."""

from itertools import pairwise

import jax
import jax.numpy as jnp

from common import bench, median_ns, table

BATCH, INPUTS = 4096, 10
Layers = list[tuple[jax.Array, jax.Array]]
State = tuple[Layers, Layers, Layers]
Batch = tuple[jax.Array, jax.Array, jax.Array]


def network(layers: Layers, x: jax.Array) -> tuple[jax.Array, jax.Array]:
    """The outputs, twice: to differentiate, and to keep."""
    for weights, bias in layers[:-1]:
        z = x @ weights + bias
        x = 0.5 * z * (1 + z * jax.lax.rsqrt(z * z + 2))
    y = x @ layers[-1][0] + layers[-1][1]
    return y, y


def loss(layers: Layers, batch: Batch) -> jax.Array:
    x, values, slopes = batch
    jacobian, y = jax.vmap(jax.jacrev(network, 1, has_aux=True), (None, 0))(layers, x)
    return jnp.mean((y - values) ** 2) + jnp.mean((jacobian - slopes) ** 2)


def adam(state: State, batch: Batch) -> State:
    layers, first, second = state
    gradient = jax.grad(loss)(layers, batch)
    first = jax.tree.map(lambda m, g: 0.9 * m + 0.1 * g, first, gradient)
    second = jax.tree.map(lambda v, g: 0.99 * v + 0.01 * g * g, second, gradient)
    layers = jax.tree.map(lambda w, m, v: w - 1e-3 * m / (v**0.5 + 1e-8), layers, first, second)
    return layers, first, second


def jax_ns(outputs: int) -> float:
    """The time of a compiled step, for each sample."""
    key, step = jax.random.key(1), jax.jit(adam)
    sizes = pairwise([INPUTS, 32, 32, 32, 32, outputs])
    layers = [(jax.random.normal(key, (m, n)) / m**0.5, jnp.zeros(n)) for m, n in sizes]
    zeros = jax.tree.map(jnp.zeros_like, layers)
    shapes = [(BATCH, INPUTS), (BATCH, outputs), (BATCH, outputs, INPUTS)]
    batch = tuple(jax.random.uniform(key, shape) for shape in shapes)
    return median_ns(lambda: jax.block_until_ready(step((layers, zeros, zeros), batch)), 9) / BATCH


def main() -> None:
    ours = [bench("--training", device) for device in ("opencl", "cpu")]
    rows = []
    for outputs in (1, 10):
        times = [figures[f"train-{outputs}"]["p50_ns"] for figures in ours] + [jax_ns(outputs)]
        rates = [f"{1e3 / time:.3g}" for time in times]
        rows.append([str(outputs), *rates, f"{times[2] / times[0]:.1f}"])
    print("\nMillions of samples a second, on all cores:")
    table(["Outputs", "OpenCL", "`ndarray`", "JAX", "OpenCL over JAX"], rows)


if __name__ == "__main__":
    main()
