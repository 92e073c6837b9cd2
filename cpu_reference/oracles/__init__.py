"""Plain, slow twins of what the kernels compute. Tests compare the two."""
