"""Which laws describe the number of claims, their size, and their sum."""
