"""The `settlement-rate` model."""

from credrun.reserving.models.settlement_rate.model import MODEL

__all__ = ["MODEL"]
