"""The `tweedie` model."""

from credrun.credibility.tweedie.model import MODEL

__all__ = ["MODEL"]
