"""Compiling, threads, seeds, checks of arguments, optional imports and safe writing."""
