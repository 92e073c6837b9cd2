"""What facility location and p-median share."""
