"""Reinsurance layers: their terms, their yearly loss and their price."""
