"""Protected groups: who pays more, who costs more, who is mispriced, and through which proxies."""
