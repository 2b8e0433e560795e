"""The `block-maxima` model."""

from credrun.extremes.block_maxima.model import MODEL

__all__ = ["MODEL"]
