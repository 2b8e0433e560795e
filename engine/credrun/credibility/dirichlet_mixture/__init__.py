"""The `dirichlet-mixture` model."""

from credrun.credibility.dirichlet_mixture.model import MODEL

__all__ = ["MODEL"]
