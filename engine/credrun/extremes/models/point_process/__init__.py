"""The `point-process` model."""

from credrun.extremes.models.point_process.model import MODEL

__all__ = ["MODEL"]
