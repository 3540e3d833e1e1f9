"""Strategies that several test files use."""

from hypothesis import strategies

seeds = strategies.integers(0, 2**32 - 1)
