"""Each model of this family by the name a spec gives it: its module, and what it is for."""

MODELS = {
    "point-process": ("point_process", "Return levels of large losses, pooled across types"),
}
