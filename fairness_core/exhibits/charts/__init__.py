"""A result in, a plotly figure out. One theme, and no statistics."""
