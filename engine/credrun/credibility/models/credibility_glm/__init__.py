"""The `credibility-glm` model."""

from credrun.credibility.models.credibility_glm.model import MODEL

__all__ = ["MODEL"]
