"""The `known-prior` model."""

from credrun.credibility.models.known_prior.model import MODEL

__all__ = ["MODEL"]
