"""The `robust-gamma` model."""

from credrun.credibility.robust_gamma.model import MODEL

__all__ = ["MODEL"]
