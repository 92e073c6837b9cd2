"""Kernels for the capacitated p-median problem."""
