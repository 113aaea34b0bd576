"""Monte Carlo under jit, in double precision and in blocks that stay in the cache."""

from collections.abc import Callable

import jax
import jax.numpy as jnp

import models
from models import CROSSTALK_HIGH, CROSSTALK_LOW, FREQUENCIES, WIRE_HIGH, WIRE_LOG_MEAN, WIRE_LOG_STD, WIRE_LOW

jax.config.update("jax_enable_x64", True)
terms_of, power_at, illuminated_current = models.build(jnp)

BLOCK = 10_000


@jax.jit
def _crosstalk(key: jax.Array) -> jax.Array:
    x = jax.random.uniform(key, (6, BLOCK), minval=CROSSTALK_LOW[:, None], maxval=CROSSTALK_HIGH[:, None])
    terms = terms_of(x)  # a scan, or XLA would fuse these into the work of every frequency
    peak, _ = jax.lax.scan(lambda top, f: (jnp.maximum(top, power_at(terms, x[5], f)), None), x[5] * 0, FREQUENCIES)
    return jnp.sum(peak >= models.CROSSTALK_THRESHOLD**2)


@jax.jit
def _illuminated(key: jax.Array) -> jax.Array:
    first, second = jax.random.split(key)
    sizes = jnp.exp(WIRE_LOG_MEAN[:, None] + WIRE_LOG_STD * jax.random.normal(first, (6, BLOCK)))
    wave = jax.random.uniform(second, (5, BLOCK), minval=WIRE_LOW[:, None], maxval=WIRE_HIGH[:, None])
    return jnp.sum(illuminated_current([*sizes, *wave]) >= models.WIRE_THRESHOLD)


def _share(block: Callable[[jax.Array], jax.Array], count: int, seed: int) -> float:
    counts = [block(key) for key in jax.random.split(jax.random.key(seed), count // BLOCK)]
    return sum(map(int, counts)) / count


def crosstalk(count: int, seed: int) -> float:
    return _share(_crosstalk, count, seed)


def illuminated(count: int, seed: int) -> float:
    return _share(_illuminated, count, seed)
