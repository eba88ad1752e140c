"""A patch and its ground as two sheets in air, by the method of moments, with no cavity model.

Lengths are in any one unit. The sheets are bent about one axis, and carry rooftop currents.
"""

import itertools

import numpy as np


def natural_mode(width, length, indentation, ground, height, wavelength, radius=1e7, cell=5):
    """The wavelength and the radiation Q of the free oscillation nearest this wavelength."""
    side, end = width / 2 - indentation * length / 3, length / 2 - indentation * width / 3
    corners = [{0, width / 2}, {0, length / 2}]
    if indentation:
        corners = [corners[0] | {width / 6, side}, corners[1] | {length / 6, end}]

    def on_patch(y, z):
        y, z = abs(y), abs(z)
        return not (y > side and z < length / 6) and not (z > end and y < width / 6)

    cells, across, along = [], [], []
    arcs, heights = (_edges(stops, cell) for stops in corners)
    _add_sheet(arcs, heights, radius, on_patch, cells, across, along)
    # A gap across the patch's waist is shorted in the free oscillation, so its impedance is nil.
    in_gap = [index for index, (*_, place) in enumerate(along) if abs(place[1]) < 1e-9]
    arcs, heights = (
        _edges(stops | {size / 2}, cell) for stops, size in zip(corners, ground, strict=True)
    )
    inner = radius - height
    _add_sheet(arcs * inner / radius, heights, inner, lambda y, z: True, cells, across, along)
    drive = np.zeros(len(across) + len(along))
    drive[np.add(in_gap, len(across))] = 1
    matrix = _impedances(cells, across, along)

    def impedance(wavenumber):
        return 1 / (drive @ np.linalg.solve(matrix(wavenumber), drive))

    wavenumber = 2 * np.pi / wavelength
    last, before = 1.01 * wavenumber, impedance(1.01 * wavenumber)
    for _ in range(3):
        now = impedance(wavenumber)
        zero = wavenumber - now * (wavenumber - last) / (now - before)
        last, before, wavenumber = wavenumber, now, zero.real
    return 2 * np.pi / zero.real, zero.real / (2 * zero.imag)


def _edges(stops, cell):
    edges = [0.0]
    for start, stop in itertools.pairwise(sorted(stops)):
        even = np.linspace(0, 1, max(2, int(np.ceil((stop - start) / cell))) + 1)[1:]
        edges += list(start + (stop - start) * (even + np.sin(even * np.pi / 2) ** 2) / 2)
    return np.concatenate([-np.array(edges[:0:-1]), edges])


def _add_sheet(arcs, heights, radius, is_metal, cells, across, along):
    """Each place is an arc, a height, the size along each, and a radius."""
    y, z = (arcs[1:] + arcs[:-1]) / 2, (heights[1:] + heights[:-1]) / 2
    widths, lengths, number = np.diff(arcs), np.diff(heights), {}
    for a, h in np.ndindex(len(y), len(z)):
        if is_metal(y[a], z[h]):
            number[a, h] = len(cells)
            cells.append((y[a], z[h], widths[a], lengths[h], radius))
    for (a, h), first in number.items():
        if (a + 1, h) in number:
            place = (y[a] + y[a + 1]) / 2, z[h], y[a + 1] - y[a], lengths[h], radius
            across.append((first, number[a + 1, h], place))
        if (a, h + 1) in number:
            place = y[a], (z[h] + z[h + 1]) / 2, widths[a], z[h + 1] - z[h], radius
            along.append((first, number[a, h + 1], place))


def _impedances(cells, across, along):
    """The matrix between the currents, as a function of the wavenumber."""
    sideways, upward = (np.array([place for *_, place in each]) for each in (across, along))
    scalar, vector_y, vector_z = map(_potentials, (np.array(cells), sideways, upward))
    start, stop = np.array([current[:2] for current in across + along]).T
    turn, split = sideways[:, 0] / sideways[:, 4], len(across)
    paths_y = np.outer(sideways[:, 2], sideways[:, 2]) * np.cos(turn[:, None] - turn)
    paths_z = np.outer(upward[:, 3], upward[:, 3])

    def matrix(wavenumber):
        potentials = scalar(wavenumber)
        drops = potentials[start] - potentials[stop]
        impedances = (drops[:, start] - drops[:, stop]) / (1j * wavenumber)
        impedances[:split, :split] += 1j * wavenumber * paths_y * vector_y(wavenumber)
        impedances[split:, split:] += 1j * wavenumber * paths_z * vector_z(wavenumber)
        return impedances

    return matrix


def _potentials(places):
    """The mean of exp(−jkR)/4πR over each rectangle, from the centre of each."""
    arc, height, width, length, radius = places.T
    turn = (arc / radius)[:, None] - arc / radius
    u, v = radius[:, None] * np.sin(turn), height[:, None] - height
    off = np.abs(radius[:, None] * np.cos(turn) - radius)
    static = sum(
        p * q * _corner(u + p * width / 2, v + q * length / 2, off)
        for p, q in itertools.product((1, -1), repeat=2)
    ) / (width * length)
    distance = np.sqrt(u**2 + v**2 + off**2) + 1e-12
    return lambda k: (static + np.expm1(-1j * k * distance) / distance) / (4 * np.pi)


def _corner(x, y, z):
    """The integral of 1/R over the rectangle from the origin to (x, y), seen from z above it."""
    return (
        x * np.arcsinh(y / (np.hypot(x, z) + 1e-30))
        + y * np.arcsinh(x / (np.hypot(y, z) + 1e-30))
        - z * np.arctan2(x * y, z * np.sqrt(x * x + y * y + z * z))
    )
