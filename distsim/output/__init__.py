"""Stage 6: rows become a folder of Parquet parts."""
