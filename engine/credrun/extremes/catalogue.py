"""Each model of this family by the name a spec gives it: its module, and what it is for."""

MODELS = {
    "point-process": (
        "point_process",
        "Recommended for layers and return levels; with several types, set `pooling: severity`",
    ),
    "block-maxima": ("block_maxima", "Return levels from each year's largest value"),
}
RECOMMENDED = ("point-process",)
# Those that run compiled kernels, and the example specs that reach them all.
COMPILED = {"point-process": ("point-process", "six-types-simulated"), "block-maxima": ("block-maxima",)}
