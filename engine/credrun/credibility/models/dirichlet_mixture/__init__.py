"""The `dirichlet-mixture` model."""

from credrun.credibility.models.dirichlet_mixture.model import MODEL

__all__ = ["MODEL"]
