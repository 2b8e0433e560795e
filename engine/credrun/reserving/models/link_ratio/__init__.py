"""The `link-ratio` model."""

from credrun.reserving.models.link_ratio.model import MODEL

__all__ = ["MODEL"]
