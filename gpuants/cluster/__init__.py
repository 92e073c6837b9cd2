"""Islands and batches on dask.distributed. Nothing else imports this unless a cluster is asked for."""
