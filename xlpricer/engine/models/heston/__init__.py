"""Heston. Given the variance, the rest of each move is normal, so it is conditioned as under Black-Scholes."""
