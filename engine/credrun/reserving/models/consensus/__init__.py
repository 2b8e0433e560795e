"""The `consensus` model."""

from credrun.reserving.models.consensus.model import MODEL

__all__ = ["MODEL"]
