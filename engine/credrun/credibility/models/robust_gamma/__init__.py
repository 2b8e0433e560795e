"""The `robust-gamma` model."""

from credrun.credibility.models.robust_gamma.model import MODEL

__all__ = ["MODEL"]
