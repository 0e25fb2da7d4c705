"""The exact bootstrap: samples, their random streams and the kernel that resamples them."""
