"""Each model of this family by the name a spec gives it: its module, and what it is for."""

MODELS = {
    "point-process": ("point_process", "Return levels and reinsurance layers from large losses, pooled across types"),
    "block-maxima": ("block_maxima", "Return levels from each year's largest value"),
}
