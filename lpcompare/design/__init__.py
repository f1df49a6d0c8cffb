"""Uncapacitated fixed-charge network design."""
