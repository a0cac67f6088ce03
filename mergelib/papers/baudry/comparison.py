"""Baudry et al. publish worked examples only. Their numbers are in examples.csv."""

from functools import partial

from mergelib.papers import examples

inventory = partial(examples.inventory, "baudry")
compare = partial(examples.compare, paper="baudry")
