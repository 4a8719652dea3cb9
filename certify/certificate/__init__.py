"""Assembling, signing and verifying certificates."""
