"""Exact certificates, proofs and validation."""
