"""The methods' arithmetic. Compiled loops are imported in functions, so a listing skips Numba."""
