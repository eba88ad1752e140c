"""The field over a profile of straight facets of real ground, with multiple edge diffraction.

The Fresnel–Kirchhoff integral is taken over the space above every edge, with each facet as a
mirror. By Babinet's principle it splits into one term for each chain of legs from the antenna to
the point, in which the integral at an edge runs to the side on which it decays. A chain with no
edge is a ray of geometrical optics, and one with a single edge is the uniform theory of
diffraction. Longer chains stay right where edges lie in each other's transition zones.

Heights over an edge are in units of its Fresnel scale, turned by 45° in the complex plane.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fodsim.scene.propagation.edge_quadrature import ROOT_J, EdgeRule, edge_rule, mills_remainder
from fodsim.scene.propagation.path_profile import PathProfile, fresnel_scale
from fodsim.scene.propagation.ray_legs import Bounces, Legs, trace_legs
from fodsim.typing_aliases import Bools, Complexes, Floats, Ints

Reflection = Callable[[Floats, Bools], Complexes]
"""The coefficients `(polarization, n)` at sines of the grazing angle, on pavement or not."""

# The closer two edges are, the more nodes they need. These were chosen against finer rules.
_SEPARATIONS = (0.03, 0.08, 0.2)
_NODES = (24, 14, 9, 6)

_MIN_GRAZING = 1e-6
_NEGLIGIBLE = 0.01  # of the field; the surface wave is whole from twice this
_MANY_LEGS = 2000
_WORK_AT_ONCE = 150_000  # This counts the cube of each path's corners.
_ENTRIES_AT_ONCE = 2**15  # This many pairs of nodes stay in the processor's cache.
_CENTRE = np.zeros(1)


def field_at_points(
    profile: PathProfile, wavenumber: float, reflection: Reflection, polarizations: int
) -> Complexes:
    """`(2, polarization, path)`: the field over that of free space, and its height derivative.

    The derivative is divided by −jk, so that for one wave it is the field times the sine of the
    angle at which the wave climbs.
    """
    field = np.empty((2, polarizations, len(profile.x)), complex)
    order = np.argsort(profile.edges, kind="stable")
    batch = np.cumsum((profile.edges[order] + 2) ** 3) // _WORK_AT_ONCE
    for chosen in np.split(order, np.flatnonzero(np.diff(batch)) + 1):
        field[..., chosen] = _Chains.of(profile[chosen], wavenumber, reflection).field()
    return field


class _Mirror(NamedTuple):
    """A reflection in each leg, as 1 − depth/(1 + rate·s), in arrays `(polarization, leg)`.

    Here s is how far the leg's ends are moved apart in height, over its own Fresnel scale.
    """

    depth: Complexes
    rate: Complexes
    present: Bools

    def at(self, legs: Ints, shift: Floats) -> Complexes:
        """`(polarization, stop node, start node, leg)`, in the precision of the shifts."""
        kind = np.result_type(shift, np.complex64)
        depth, rate = (
            each.take(legs, axis=1).astype(kind)[:, None, None] for each in (self.depth, self.rate)
        )
        real, imaginary = rate.real.copy() * shift, -rate.imag * shift
        real += 1
        scale = real * real
        scale += imaginary * imaginary
        np.reciprocal(scale, out=scale)
        real *= scale
        imaginary *= scale
        inverse = np.empty(real.shape, kind)
        inverse.real, inverse.imag = real, imaginary
        inverse *= -depth
        inverse += 1
        return inverse

    def gradient(self, legs: Ints, values: Complexes) -> Complexes:
        """The derivative with respect to s, from the `values` that `at` gave."""
        depth = self.depth[:, legs]
        ratio = np.divide(self.rate[:, legs], depth, out=np.zeros_like(depth), where=depth != 0)
        gradient: Complexes = 1 - values
        np.square(gradient, out=gradient)
        gradient *= ratio.astype(values.dtype)[:, None, None]
        return gradient


def _mirrors(
    groups: list[Bounces], zones: Floats, alone: Bools, reflection: Reflection
) -> list[_Mirror]:
    """Fresnel's coefficient with Norton's surface wave, for legs whose `zones` are √(k·length).

    The ground is given the impedance that has its true coefficient at the ray's own angle. Legs
    that are `alone`, with no edge on their path, leave out a surface wave that is negligible.
    """
    leg, grazing, paved, sense = (np.concatenate(column) for column in zip(*groups, strict=True))
    grazing = np.maximum(grazing, _MIN_GRAZING)
    plane = reflection(grazing / np.sqrt(1 + grazing**2), paved)
    inverse = (1 + plane) * (0.5 / (grazing * zones[leg]) / ROOT_J)
    remainder = mills_remainder(inverse)
    surface_wave = remainder * inverse
    if (lone := np.flatnonzero(alone[leg])).size:
        share = np.abs((1 - plane[:, lone]) * surface_wave[:, lone])
        share /= np.maximum(np.abs(1 + plane[:, lone]), _MIN_GRAZING**2)
        surface_wave[:, lone] *= np.clip(share / _NEGLIGIBLE - 1, 0, 1)
    group = np.repeat(np.arange(len(groups)), [len(each.leg) for each in groups])
    depth, rate = np.zeros((2, len(plane), len(groups), len(zones)), complex)
    present = np.zeros(depth.shape[1:], bool)
    depth[:, group, leg] = (1 - plane) / (1 + surface_wave)
    rate[:, group, leg], present[group, leg] = remainder * sense, True
    return [_Mirror(depth[:, each], rate[:, each], present[each]) for each in range(len(groups))]


@dataclass(frozen=True, eq=False)
class _Chains:
    """The legs of some paths, and what is needed to carry a wave along each and on to the next."""

    profile: PathProfile
    legs: Legs
    wavenumber: Floats
    """For each leg, the wavenumber that makes the small-angle formulas hold along its path."""
    scales: Floats
    """`(2, leg)`: the Fresnel scales at its start and its stop."""
    gain: Complexes
    facets: Floats
    """`(2, leg)`: the slopes of the facets beside its start and its stop."""
    mirrors: list[_Mirror]
    """The reflections beside its start, beside its stop, and then those on the way."""

    @classmethod
    def of(cls, profile: PathProfile, wavenumber: float, reflection: Reflection) -> "_Chains":
        legs = trace_legs(profile)
        path, run, distance = legs.path, profile.run[legs.path], profile.distance[legs.path]
        cosine_cubed = (run / distance) ** 3
        paraxial = wavenumber * cosine_cubed
        fractions = profile.x[path, np.stack([legs.start, legs.stop])] / run
        scales = fresnel_scale(fractions, run / cosine_cubed, wavenumber)
        detour = legs.length - legs.run * (distance / run)
        # Each integral takes its height's scale and 1/√(2π) from the leg that leaves its edge.
        spreading = np.where(legs.start > 0, scales[0] ** 2 * paraxial / (2 * np.pi), run)
        gain = np.sqrt(spreading / legs.run) * np.exp(-1j * wavenumber * detour)

        beside = np.stack([legs.start, legs.stop - 1])
        facets, paved = profile.slopes[path, beside], profile.paved[path, beside]
        out = np.flatnonzero(legs.start > 0)
        # A leg that runs along one facet has only the one image, which its start takes.
        into = np.flatnonzero(~legs.final & ((legs.start == 0) | (legs.stop > legs.start + 1)))
        groups = [
            Bounces(out, (legs.leaving - facets[0])[out], paved[0, out], legs.parity[out]),
            Bounces(into, (facets[1] - legs.arriving)[into], paved[1, into], -np.ones(len(into))),
            *legs.bounces,
        ]
        mirrors = _mirrors(
            groups, np.sqrt(wavenumber * legs.length), profile.edges[path] == 0, reflection
        )
        return cls(profile, legs, paraxial, scales, gain, facets, mirrors)

    def field(self) -> Complexes:
        legs, polarizations = self.legs, len(self.mirrors[0].depth)
        arrivals = np.zeros((2, polarizations, len(legs.path)), complex)
        rules = np.searchsorted(_SEPARATIONS, self.profile.min_separation)[legs.path]
        for index in np.flatnonzero(np.bincount(rules)):
            self._march(np.flatnonzero(rules == index), edge_rule(_NODES[index]), arrivals)
        field = np.zeros((2, polarizations, len(self.profile.x)), complex)
        final = np.flatnonzero(legs.final)
        for total, each in zip(
            field.reshape(-1, field.shape[-1]), arrivals.reshape(-1, len(legs.path)), strict=True
        ):
            np.add.at(total, legs.path[final], each[final])
        return field

    def _march(self, chosen: Ints, rule: EdgeRule, arrivals: Complexes) -> None:
        """Carry the waves from edge to edge, and note what each final leg brings to its point.

        Waves are `(leg, direct or mirrored, above or below the edge, polarization, node)`.
        """
        legs, shape = self.legs, (2, 2, arrivals.shape[1], len(rule.nodes))
        nodes = np.concatenate([rule.nodes, -rule.nodes])
        inner = chosen[~legs.final[chosen]]
        inner = inner[np.lexsort((legs.path[inner], legs.stop[inner]))]
        row = np.empty(len(legs.path), np.intp)
        row[inner] = np.arange(len(inner))
        waves = np.zeros((len(inner), *shape), complex)
        # Legs that are alike are carried together, and the final ones come last.
        reflections = np.sum([each.present for each in self.mirrors], axis=0)
        reflections += legs.final * (len(self.mirrors) + 1)
        for corner in range(legs.start[chosen].max() + 1):
            out = chosen[legs.start[chosen] == corner]
            out = out[np.argsort(reflections[out], kind="stable")]
            onward = int(np.count_nonzero(~legs.final[out]))
            if corner:
                into = inner[legs.stop[inner] == corner]
                sources = self._diffract(into, waves[row[into[0]] :], out, rule)
                sources = sources.transpose(1, 3, 2, 4, 0).reshape(2, shape[2], -1, len(out))
            else:
                sources = np.ones((1, shape[2], 1, len(out)), complex)
            starts = nodes if corner else _CENTRE
            at_once = _ENTRIES_AT_ONCE // (len(starts) * len(nodes))
            for first in range(0, onward, at_once):
                part = slice(first, min(first + at_once, onward))
                carried = self._to_edge(out[part], sources[..., part], starts, nodes)
                waves[row[out[part]]] = carried.reshape(2, shape[2], 2, shape[3], -1).transpose(
                    4, 0, 2, 1, 3
                )
            last = out[onward:]
            arrivals[..., last] = self._to_point(last, sources[..., onward:], starts)

    def _diffract(self, into: Ints, waves: Complexes, out: Ints, rule: EdgeRule) -> Complexes:
        """The sources of the legs that leave one edge of each path, from the waves that reach it.

        Each pair of legs has up to four terms, since either may be mirrored in the facet beside it.
        """
        legs = self.legs
        # A leg that runs along the facet brings no mirrored wave.
        leg, imaged = np.nonzero(np.c_[np.ones(len(into), bool), self.mirrors[1].present[into]])
        arriving = legs.arriving[into[leg]]
        before = np.where(imaged, 2 * self.facets[1, into[leg]] - arriving, arriving)
        after = np.stack([legs.leaving[out], 2 * self.facets[0, out] - legs.leaving[out]])
        reaching = np.bincount(legs.path[into[leg]], minlength=len(self.profile.x))
        counts = reaching[legs.path[out]]
        leaves = np.repeat(np.arange(len(out)), counts)
        offsets = (np.cumsum(reaching) - reaching)[legs.path[out]] - (np.cumsum(counts) - counts)
        comes = np.arange(len(leaves)) + offsets[leaves]
        bend = before[comes] - after.take(leaves, axis=1)
        bend *= (self.wavenumber[out] * self.scales[0, out])[leaves]
        below, mirrored = bend < 0, np.arange(2)[:, None]
        taken = (4 * leg + 2 * imaged)[comes] + (below ^ imaged[comes])
        given = 4 * leaves + 2 * mirrored + (below ^ mirrored)
        terms = waves.reshape(-1, *waves.shape[3:]).take(taken.ravel(), axis=0)
        terms *= rule.weights(np.abs(bend).ravel())[:, None]
        signs = (1.0 - 2 * below.ravel(), given.ravel(), np.arange(len(terms) + 1))
        adding = sparse.csc_array(signs, shape=(4 * len(out), len(terms)))
        summed: Floats = adding @ terms.reshape(len(terms), -1).view(float)
        return summed.view(complex).reshape(len(out), *waves.shape[1:])

    def _carry(
        self, chosen: Ints, sources: Complexes, starts: Floats, stops: Floats
    ) -> tuple[Complexes, Complexes | None, Floats]:
        """What each start node gives each stop node, direct and mirrored, and their shift.

        The surface waves of two reflections in one leg are coupled, which takes the product of
        their gradients off the product of their coefficients.
        """
        legs = self.legs
        # Single precision is enough between two edges, which is where a large job's time goes.
        single = min(len(starts), len(stops)) > 1 and len(legs.path) > _MANY_LEGS
        real, kind = (np.float32, np.complex64) if single else (float, complex)
        scales = self.scales[:, chosen] * np.sqrt(self.wavenumber[chosen] / legs.run[chosen])
        shift = np.outer(stops, scales[1]).astype(real)[:, None] - np.outer(
            starts, scales[0] * legs.parity[chosen]
        ).astype(real)
        sources = (sources * self.gain[chosen]).astype(kind, order="C")[:, :, None]
        spread = np.exp(np.maximum(-0.5 * shift * shift, -40)).astype(kind)
        first, last, *between = self.mirrors
        later = [each for each in between if each.present[chosen].any()]
        ending = last.present[chosen].any()
        gradient = None
        if len(sources) > 1:
            given = first.at(chosen, shift)
            if later or ending:
                gradient = first.gradient(chosen, given) * sources[1]
            given *= sources[1]
            given += sources[0]
        else:
            given = sources[0]

        def reflected(mirror: _Mirror, coefficient: Complexes) -> Complexes:
            product = given * coefficient
            if gradient is not None:
                product -= gradient * mirror.gradient(chosen, coefficient)
            return product

        for mirror in later:
            coefficient = mirror.at(chosen, shift)
            onward = given * mirror.gradient(chosen, coefficient)
            given = reflected(mirror, coefficient)
            gradient = onward if gradient is None else onward + gradient * coefficient
        mirrored = reflected(last, last.at(chosen, shift)) * spread if ending else None
        return given * spread, mirrored, shift

    def _to_edge(
        self, chosen: Ints, sources: Complexes, starts: Floats, nodes: Floats
    ) -> Complexes:
        direct, mirrored, _ = self._carry(chosen, sources, starts, nodes)
        waves = np.zeros((2, *direct.shape[:2], len(chosen)), direct.dtype)
        waves[0] = direct.sum(axis=2)
        if mirrored is not None:
            waves[1] = mirrored.sum(axis=2) * self.mirrors[1].present[chosen]
        return waves

    def _to_point(self, chosen: Ints, sources: Complexes, starts: Floats) -> Complexes:
        given, _, shift = self._carry(chosen, sources, starts, _CENTRE)
        slope, field = self.legs.arriving[chosen], given.sum(axis=(1, 2))
        cosine = 1 / np.sqrt(1 + slope**2)
        turn = cosine**3 / np.sqrt(self.wavenumber[chosen] * self.legs.run[chosen]) / ROOT_J
        return np.stack([field, field * slope * cosine + (given * shift).sum(axis=(1, 2)) * turn])
