"""Kernels for convex integer programming. Points are whole numbers in floats, counted from an origin.

No float is ever summed across lanes: lanes share out the entries of a vector, and each adds up its own.
"""
