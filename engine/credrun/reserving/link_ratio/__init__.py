"""The `link-ratio` model."""

from credrun.reserving.link_ratio.model import MODEL

__all__ = ["MODEL"]
