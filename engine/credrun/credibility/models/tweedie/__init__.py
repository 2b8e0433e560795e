"""The `tweedie` model."""

from credrun.credibility.models.tweedie.model import MODEL

__all__ = ["MODEL"]
