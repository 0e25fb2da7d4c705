"""Who is mispriced: each factor's segments, and on request hidden ones, a map, drift and fixes."""
