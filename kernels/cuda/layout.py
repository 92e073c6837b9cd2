"""The shape of a CUDA launch, on which the compiler and the launcher must agree."""

ENTRY = "gpuants_entry"
WARP = 32
WARPS_PER_BLOCK = 4
OLDEST_CAPABILITY = (7, 5)

# Before a kernel's own words: the ant count, the scratch slab, and an ant's bytes in it and in shared memory.
FIXED_PARAMETERS = 4

# An ant's shared memory. Sixteen ants then fit on a multiprocessor with 100 KB.
SHARED_BYTES_PER_ANT = 6144
