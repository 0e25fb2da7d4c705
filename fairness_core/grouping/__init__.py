"""SQL over a Book: quantile groups, segments and their totals."""
