"""Kernels for total tardiness on one machine."""
