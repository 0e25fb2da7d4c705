"""Distributions for the number and the size of claims."""
