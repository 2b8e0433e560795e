"""Priors as a spec spells them."""


def lognormal(median, sigma):
    return {"family": "lognormal", "median": median, "sigma": sigma}


def normal(mean, sd):
    return {"family": "normal", "mean": mean, "sd": sd}


def inverse_gamma(shape, scale):
    return {"family": "inverse-gamma", "shape": shape, "scale": scale}
