"""What a GLM with no credibility cannot fit: levels with no claims, and factors that follow from others."""

import numpy as np

from credrun.credibility.data.policies import Policies
from credrun.credibility.glm.design import Design
from credrun.credibility.glm.equations import Equations, Penalty
from credrun.credibility.glm.response import Response
from credrun.errors import InputError, listed, quoted
from credrun.interface.context import Context


def plain_penalty(data: Policies, design: Design, response: Response, part: str, context: Context) -> Penalty:
    """It holds each factor's base at 0, and any coefficient that the data cannot tell from the others."""
    claims = design.sums((response.ratio > 0).astype(float))
    places = list(zip(data.factors, design.places[1:], strict=True))
    for factor, place in places:
        if len(empty := np.flatnonzero(claims[place] == 0)):
            cure = "give fewer knots" if factor.kind == "number" else "merge it with another level"
            raise InputError(
                f"no claim {'with a cost ' if part == 'severity' else ''}falls at "
                f"{listed(quoted(factor.coefficient_names[at]) for at in empty)}, so a GLM without credibility would "
                f"charge nothing there. Set settings.credibility: estimate, or {cure}.",
                f"data.factors.{factor.name}",
            )
    bases = np.array([place.start + factor.base for factor, place in places])
    penalty = Penalty(np.zeros(design.size), np.zeros(design.size - 1)).without(bases)
    information = design.information(np.ones(len(response.ratio)))
    aliased = Equations(design, information, 1.0, penalty).aliased()
    penalty = penalty.without(aliased)
    if len(aliased):
        column = information.times((np.arange(design.size) == aliased[0]).astype(float))
        multiples = Equations(design, information, 1.0, penalty).solve(column)
        multiples[aliased[0]] = 1
        names = listed(quoted(factor.name) for factor, place in places if np.abs(multiples[place]).max() > 1e-6)
        context.findings.refuse(
            "aliased-factors",
            f"{names}: in the rows that the {part} is fitted to, some levels are determined by the others, so a GLM "
            "without credibility cannot tell their effects apart. Remove one of these factors, or set "
            "settings.credibility: estimate.",
        )
    return penalty
