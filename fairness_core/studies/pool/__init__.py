"""What a better model is worth: ceding risks to a pool, or losing them to a competitor."""
