"""The gpuants command."""
