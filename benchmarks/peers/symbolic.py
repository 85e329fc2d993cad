"""The sprays and Rybicki and Mudawar's boiling curve, as UFL expressions."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import ufl

from reference.problem import Problem

type Expression = Any


def heat_flux(problem: Problem, x: Expression, y: Expression, excess: Expression) -> Expression:
    """At a wall ``excess`` kelvin above the inlet."""
    fluid = problem.fluid
    liquid, vapor, latent = float(fluid.density[-1]), fluid.vapor_density, fluid.latent_heat
    subcooling = fluid.saturation - problem.inlet
    jakob_per_kelvin = float(fluid.specific_heat[-1]) / latent
    jakob = jakob_per_kelvin * subcooling

    arriving, per_d32 = _delivery(problem, x, y)
    flux = _if_positive(arriving, arriving, 1.0)  # keeps the unused branch finite where it is dry
    d32 = flux / _if_positive(arriving, per_d32, 1.0)
    weber = liquid / float(fluid.surface_tension[-1]) * flux * flux * d32
    place = 4.70 * flux**0.61 * d32**-0.39
    scale = float(fluid.viscosity[-1]) * latent * (liquid / vapor) ** 2.5
    nucleate = 4.79e-3 * scale * jakob_per_kelvin**5.75 * weber**0.35 / d32

    chf_scale = vapor * latent * (liquid / vapor) ** 0.3 * (1 + 0.0050 * jakob * liquid / vapor)
    point_chf = 2.3 * chf_scale * flux / weber**0.35
    at_saturation = place * _film_factor(problem, subcooling / 2) * subcooling
    dryout = liquid * latent * (1 + jakob) * flux
    critical = _min(_max(point_chf, at_saturation), dryout)

    single_phase = place * _film_factor(problem, _min(excess / 2, subcooling)) * excess
    boiling = nucleate * (_max(excess, subcooling) ** 5.75 - subcooling**5.75)
    wet_wall = (single_phase**3 + boiling**3) ** (1 / 3)
    return _if_positive(arriving, _min(wet_wall, critical), problem.unsprayed_htc * excess)


def _delivery(problem: Problem, x: Expression, y: Expression) -> tuple[Expression, Expression]:
    """The liquid flux, and the sum of each spray's flux over its drop size."""
    flux = per_d32 = 0
    for spray in problem.sprays:
        across, up = x - float(spray.foot[0]), y - float(spray.foot[1])
        axis_x, axis_y, axis_z = spray.axis.tolist()
        square = across * across + up * up + spray.height**2
        distance = ufl.sqrt(square)
        along = across * axis_x + up * axis_y + spray.height * axis_z
        own = spray.intensity / (square * distance)
        if spray.tilt:
            own = _max(own, spray.flux_floor)
        own = _if_positive(along - distance * math.cos(spray.half_angle), own, 0.0)
        flux, per_d32 = flux + own, per_d32 + own / spray.d32
    return flux, per_d32


def _film_factor(problem: Problem, film_excess: Expression) -> Expression:
    """The liquid's share of the single-phase coefficient, as a polynomial."""
    fluid = problem.fluid
    prandtl = fluid.specific_heat * fluid.viscosity / fluid.conductivity
    table = fluid.conductivity * (fluid.density / fluid.viscosity) ** 0.61 * prandtl**0.32
    fit = np.polyfit(fluid.temperatures - problem.inlet, table, min(2, len(table) - 1))
    factor, *lower_orders = fit.tolist()
    for coefficient in lower_orders:
        factor = factor * film_excess + coefficient
    return factor


def _if_positive(value: Expression, then: Expression, otherwise: Expression) -> Expression:
    return ufl.conditional(ufl.gt(value, 0), then, otherwise)


def _max(a: Expression, b: Expression) -> Expression:
    return _if_positive(a - b, a, b)


def _min(a: Expression, b: Expression) -> Expression:
    return _if_positive(a - b, b, a)
