"""The sizes of a product by transforms. Estimates read them too, so this imports nothing."""

COEFFICIENT_BYTES = 11
COEFFICIENT_BITS = 8 * COEFFICIENT_BYTES

MOST_TERMS = 2**21 - 2**12
"""So many products of coefficients add up to less than half the product of the primes."""

LANES = 4
"""A point has one residue for each of so many primes."""
POINT_BYTES = 8 * LANES

SHORTEST = 16
"""The points of the shortest transform."""


def transform_sizes(short: int, long: int, needed: int) -> tuple[int, int]:
    """Return the points of a transform, and how many coefficients of the long factor go in one.

    The factors have `short` and `long` coefficients, and their product `needed`.

    >>> transform_sizes(512, 512, 1023), transform_sizes(512, 9000, 9511)
    ((1024, 512), (1024, 512))
    """
    points = max(1 << (min(needed, 3 * short // 2) - 1).bit_length(), SHORTEST)
    return points, long if needed <= points else (points + 1 - short) // LANES * LANES
