"""Samplers. Each takes a generator, a dimension, N, whether the box is periodic, and its own parameters."""
