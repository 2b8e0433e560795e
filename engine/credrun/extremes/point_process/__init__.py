"""The `point-process` model."""

from credrun.extremes.point_process.model import MODEL

__all__ = ["MODEL"]
