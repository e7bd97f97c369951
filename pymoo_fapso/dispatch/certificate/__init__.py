"""Proofs of how far a dispatch can be from the optimum."""

from pymoo_fapso.dispatch.certificate.verdict import Certificate, certify

__all__ = ["Certificate", "certify"]
