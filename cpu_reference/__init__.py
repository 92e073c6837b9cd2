"""The CPU target, and sequential oracles that share no code with the kernels."""
