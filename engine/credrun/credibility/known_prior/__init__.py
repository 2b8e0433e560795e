"""The `known-prior` model."""

from credrun.credibility.known_prior.model import MODEL

__all__ = ["MODEL"]
