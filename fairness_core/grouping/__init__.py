"""A Book's rows in groups. DuckDB bands and totals them, but for the deciles' hot path."""
