"""Proofs of how far a dispatch can be from the optimum."""
