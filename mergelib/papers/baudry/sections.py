"""Baudry et al.'s part of the report."""

from functools import partial

from mergelib.papers import examples

blocks = partial(examples.blocks, paper="baudry")
