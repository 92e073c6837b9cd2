"""What ants do, written once for the CUDA and CPU targets."""
