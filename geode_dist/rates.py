"""The measured constants behind every estimate. An estimate is counts times these rates.

They are for one core of an AMD EPYC: a Zen 4 with AVX-512, or a Zen 3 for the transforms and the
system. The planner scales them to the machine at hand. `python -m benchmarks rates` measures most
of them again. They decide the method, the size of tasks and the time announced, never an answer.
"""

# The kernel: timed on `kernel.residues` with all lanes in use.

LANE_PRODUCT = 0.25e-9
"""Seconds for one modular product in one lane, with the additions around it, in the 4D step."""
REGISTER_PRODUCTS = 14
"""Products in the 4D step, the largest whose state stays in the CPU's registers."""
SPILL = 0.37
"""A step of x times as many products takes x^SPILL as long for each. Fitted from 4D to 10D."""
TABLE_PRODUCT = 5e-9
"""Seconds for one product in a step so long that it runs from a table, as in 40D."""
LANE = 3e-6
"""Seconds of Python to fill one lane and to read its result: the kernel's time at a small index."""
COMPILATION = 0.02
"""Seconds that LLVM takes for the smallest kernel."""
COMPILED_PRODUCT = 3e-4
"""Seconds that LLVM takes for each product of a step, in 10D."""

# Integers: timed on gmpy2.

CALL = 1e-7
"""Seconds for one operation on short numbers, called from Python."""
SCHOOLBOOK = 1.6e-13
"""Seconds for a product of two b-bit integers, over b², at 2,000 bits."""
TOOM = 2.5e-11
"""The same over b^1.4, at 100,000 bits."""
FFT = 1e-11
"""The same over b·log2(b)², at 10^7 bits."""
TREE_LEVEL = 0.2
"""Decimal digits of a b-bit integer take this many products of that size, times log2(b)."""
PRIME = 1.5e-5
"""Seconds to find a table prime, and to invert its cofactor."""

# Jobs: timed on a local cluster with a store on a local disk.

CHUNK = 1.5e-3
"""Seconds to read one small chunk of a table through zarr."""
TASK = 0.01
"""Seconds for the round trip of one task, with its write to the store."""
TASKS_PER_SECOND = 150
"""Tasks that a coordinator can start and gather, when it shares its core with the scheduler."""
START = 1.2
"""Seconds for the smallest job on threads of the command's own process: mostly imports."""
PROCESS_START = 2.5
"""Seconds more for the same job on worker processes, with the dashboard."""
PROCESS_BYTES = 185e6
"""Peak resident bytes of a process of that job."""
OBJECT_BYTES = 50
"""Bytes for one short integer in a Python list."""

# Binary splitting: timed on `Ranges` and `Splitting`. The transforms use vectors of 256 bits on any
# CPU, so the planner scales them as it does GMP.

TRANSFORM_PRODUCT = 0.45e-9
"""Seconds for one modular product of a transform in one lane: a square of G(10^6 × 4)."""
ADDED_BIT = 2e-12
"""Seconds for one bit of one addition in `differences.values`, at degree 130."""
TRANSFORM_START = 0.3
"""Seconds to import numpy and LLVM, and to compile the transforms: the first small `Ranges`."""
KERNEL_IMPORT = 0.05
"""Seconds to import numpy and LLVM."""
STORED_BYTE = 3e-9
"""Seconds to pack, seal and write one byte of a product, and to read and check it again."""
FLINT_STEP = 2e-6
"""Seconds of Python for one step of `Splitting.plain`, in 2D."""
FLINT_ENTRY = 8e-8
"""Seconds more for each entry of the step's matrix, in 4D."""
FLINT_TERM = 9e-9
"""Seconds more for each product of two entries, in 8D."""
TRACED_ENTRY = 4e-6
"""Seconds to find one entry of the step's matrix: `Splitting(m)` in 6D, over its entries."""
TABLE_ENTRY = 1.2e-5
"""Seconds for one entry of one difference in the table: `Leaves` in 6D, over their number."""
FLINT_SHARE = 0.65
"""FLINT multiplies 8×8 matrices in this share of the time of their 512 products, at 10^5 bits."""
DIVISION = 2.5
"""A long division takes this many products of the quotient and the divisor, at 10^5 bits."""
GCD = 25
"""A greatest common divisor takes this many products of that size, at 10^5 bits."""

# The system and its proofs.

ARRAY_PRODUCT = 1.2e-9
"""Seconds for one product of `minors`, as `point_products` counts them, on the 6D diagonal."""
PASS_ENTRY = 0.5e-9
"""Seconds for one entry in one pass of `Simplex.polynomials`, on the 6D diagonal."""
ARRAY_COMPILED = 1.5e-3
"""Seconds that LLVM takes for each product of the system's unit step, in 6D."""
EUCLID_ENTRY = 1e-8
"""Seconds for `fraction`, over the square of the number of its points, at 10,000 points."""
COEFFICIENT = 6e-6
"""Seconds of Python to lift, test, store and print one short coefficient, in 4D in m1."""
FORM_WORD = 4e-9
"""Seconds for one word in one product of a proof, as `check.Claim` counts them, in 5D."""

# The size of a guess: read off the diagonals in 3D to 6D, and the four axes in 4D.

DEGREE_SHARE = 0.87
"""The degree of a recurrence, over its order times the divisors along one step."""
BITS_PER_DEGREE = 0.72
"""The bits of the longest integer of a recurrence, over D·log2(D) for its degree D."""
MEAN_LENGTH = 0.85
"""The mean length of its integers, over the longest."""
TERMS_PER_DEGREE = 4.5
"""The fewest terms that show it, over D."""
SEARCH_ATTEMPTS = 8
"""The time of a whole search, over that of its last attempt."""
SEARCH_OVERSHOOT = 1.5
"""The terms in the search's table, over the fewest."""
SEARCH_TASKS = 50
"""The attempts of a search, most of them small."""
SEARCH_ORDER = 1.75
"""The order at which the search finds it, over its own."""
PROBE_POINTS = 4
"""The points on which `find_scale` succeeds, over D."""
IMAGE_COPIES = 8
"""The peak memory of a task that interpolates, over the size of its image."""
RECORD_COPIES = 4
"""The peak memory of writing or reading a record of the store, over its size."""
FORM_COPIES = 4
"""The peak memory of a proof, over that of the form between two indices."""
