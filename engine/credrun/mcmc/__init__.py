"""Chains, shared moves, diagnostics and information criteria."""
