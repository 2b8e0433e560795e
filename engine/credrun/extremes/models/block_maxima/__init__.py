"""The `block-maxima` model."""

from credrun.extremes.models.block_maxima.model import MODEL

__all__ = ["MODEL"]
