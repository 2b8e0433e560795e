"""The `consensus` model."""

from credrun.reserving.consensus.model import MODEL

__all__ = ["MODEL"]
