"""Kernels of the shell: a director surface after Simo and Fox (1989), with the assumed strains of `_tying`.

With position x, director d and local axes a, b, the nine strains of a point are the changes in

    membrane  x,a · x,b / 2                  xx, yy, 2xy
    bending   (x,a · d,b + x,b · d,a) / 2    xx, yy, 2xy
    shear     x,a · d                        x, y
    drilling  the rotation about the normal less that of the membrane (Hughes and Brezzi 1989)

A rotation vector θ turns a director into d + θ × d + θ × (θ × d) / 2.
"""

from typing import NamedTuple

import numpy as np

from elements._blas import gram, product, transposed_product
from elements._jit import helper, kernel
from elements._tying import MEAN_SHEAR, TIED, Tables
from elements._types import Array
from elements._vectors import combine, cross, dot, interpolate, put, row, scaled, unit

STRAINS = 9
STIFFNESS, STRESSES, FORCES = 0, 1, 2


class Block(NamedTuple):
    """For e elements with n nodes and q quadrature points."""

    positions: Array  # (e, n, 3)
    directors: Array  # (e, n, 3)
    axes: Array  # (e, q, 3, 3)
    inverse: Array  # (e, q, 2, 2)
    weights: Array  # (e, q): area that each point stands for
    roots: Array  # (e, 9, 9): the section's stiffness is rootᵀ root


@helper
def local_slopes(slopes: Array, inverse: Array, out: Array) -> None:
    """Shape function derivatives along local x and y, (2q, n)."""
    for q in range(slopes.shape[1]):
        for a in range(2):
            for node in range(slopes.shape[2]):
                out[2 * q + a, node] = inverse[q, a, 0] * slopes[0, q, node] + inverse[q, a, 1] * slopes[1, q, node]


@helper
def untied_rows(values: Array, local: Array, x: Array, d: Array, axes: Array, b: Array) -> None:
    """The membrane, bending and drilling rows of the strain matrix b (9q, 6n)."""
    for q in range(values.shape[0]):
        t1, t2, normal = row(axes[q], 0), row(axes[q], 1), row(axes[q], 2)
        d1, d2 = interpolate(local, 2 * q, d), interpolate(local, 2 * q + 1, d)
        line = STRAINS * q
        for node in range(x.shape[0]):
            n1, n2, u = local[2 * q, node], local[2 * q + 1, node], 6 * node
            turn1, turn2 = cross(row(d, node), t1), cross(row(d, node), t2)
            put(b, line, u, scaled(n1, t1))
            put(b, line + 1, u, scaled(n2, t2))
            put(b, line + 2, u, combine(n2, t1, n1, t2))
            put(b, line + 3, u, scaled(n1, d1))
            put(b, line + 4, u, scaled(n2, d2))
            put(b, line + 5, u, combine(n2, d1, n1, d2))
            put(b, line + 3, u + 3, scaled(n1, turn1))
            put(b, line + 4, u + 3, scaled(n2, turn2))
            put(b, line + 5, u + 3, combine(n2, turn1, n1, turn2))
            put(b, line + 8, u, combine(0.5 * n2, t1, -0.5 * n1, t2))
            put(b, line + 8, u + 3, scaled(values[q, node], normal))


@helper
def tie_shear(tables: Tables, x: Array, d: Array, inverse: Array, samples: Array, spread: Array, b: Array) -> None:
    """The transverse shear rows of b."""
    for k in range(samples.shape[0]):
        tangent, director = interpolate(tables.shear_slopes, k, x), interpolate(tables.shear_values, k, d)
        for node in range(x.shape[0]):
            put(samples, k, 6 * node, scaled(tables.shear_slopes[k, node], director))
            put(samples, k, 6 * node + 3, scaled(tables.shear_values[k, node], cross(row(d, node), tangent)))
    product(tables.shear_spread, samples, spread)
    for q in range(inverse.shape[0]):
        for a in range(2):
            from_r, from_s = inverse[q, a, 0], inverse[q, a, 1]
            for j in range(b.shape[1]):
                b[STRAINS * q + 6 + a, j] = from_r * spread[2 * q, j] + from_s * spread[2 * q + 1, j]


@helper
def add_membrane_mean(b: Array, weights: Array, sign: float, mean: Array) -> None:
    """Add the element's mean membrane rows to mean (3, 6n)."""
    area = 0.0
    for q in range(len(weights)):
        area += weights[q]
    for q in range(len(weights)):
        share = sign * weights[q] / area
        for c in range(3):
            for j in range(b.shape[1]):
                mean[c, j] += share * b[STRAINS * q + c, j]


@helper
def tie_membrane(
    tables: Tables, x: Array, inverse: Array, weights: Array, samples: Array, spread: Array, mean: Array, b: Array
) -> None:
    """Replace the membrane rows of b by tied ones with the same mean, which the patch test needs."""
    first, second = tables.membrane_slopes[0], tables.membrane_slopes[1]
    for m in range(samples.shape[0]):
        along_first, along_second = interpolate(first, m, x), interpolate(second, m, x)
        for node in range(x.shape[0]):
            put(samples, m, 6 * node, combine(0.5 * first[m, node], along_second, 0.5 * second[m, node], along_first))
    product(tables.membrane_spread, samples, spread)
    for q in range(len(weights)):
        xr, xs, yr, ys = inverse[q, 0, 0], inverse[q, 0, 1], inverse[q, 1, 0], inverse[q, 1, 1]
        for j in range(b.shape[1]):
            rr, ss, rs = spread[3 * q, j], spread[3 * q + 1, j], spread[3 * q + 2, j]
            b[STRAINS * q, j] = xr * xr * rr + xs * xs * ss + 2.0 * xr * xs * rs
            b[STRAINS * q + 1, j] = yr * yr * rr + ys * ys * ss + 2.0 * yr * ys * rs
            b[STRAINS * q + 2, j] = 2.0 * (xr * yr * rr + xs * ys * ss + (xr * ys + xs * yr) * rs)
    add_membrane_mean(b, weights, -1.0, mean)
    for q in range(len(weights)):
        for c in range(3):
            for j in range(b.shape[1]):
                b[STRAINS * q + c, j] += mean[c, j]


@helper
def average_membrane_shear(corners: Array, axes: Array, mean: Array, b: Array) -> None:
    """Keep only the mean shear in the four-node element's own axes: it then bends in its plane, and warps, freely."""
    rising = unit(combine(1.0, row(corners, 3), -1.0, row(corners, 0)))
    falling = unit(combine(1.0, row(corners, 1), -1.0, row(corners, 2)))
    own_x = combine(1.0, rising, 1.0, falling)
    along = across = 0.0
    for q in range(4):
        along += dot(own_x, row(axes[q], 0))
        across += dot(own_x, row(axes[q], 1))
    length_squared = along * along + across * across
    sine, cosine = 2.0 * along * across / length_squared, (along * along - across * across) / length_squared
    for line in range(0, 4 * STRAINS, STRAINS):
        for j in range(b.shape[1]):
            excess = sine * (b[line + 1, j] - mean[1, j] - b[line, j] + mean[0, j])
            excess += cosine * (b[line + 2, j] - mean[2, j])
            b[line, j] += 0.5 * sine * excess
            b[line + 1, j] -= 0.5 * sine * excess
            b[line + 2, j] -= cosine * excess


@helper
def weigh_rows(root: Array, weights: Array, b: Array, out: Array) -> None:
    """out = √weight root b at each point, so that the stiffness is outᵀ out."""
    for q in range(len(weights)):
        scale = weights[q] ** 0.5
        for i in range(STRAINS):
            line = STRAINS * q + i
            entry = scale * root[i, i]
            for j in range(b.shape[1]):
                out[line, j] = entry * b[line, j]
            for k in range(i + 1, STRAINS):
                entry = scale * root[i, k]
                if entry != 0.0:
                    for j in range(b.shape[1]):
                        out[line, j] += entry * b[STRAINS * q + k, j]


@kernel
def elastic(start: int, stop: int, tables: Tables, block: Block, task: int, given: Array, out: Array) -> None:
    """Whatever needs the strain matrix b, in one kernel so that it compiles once.

    STIFFNESS: out (e, d, d). STRESSES: strains (e, 9q, m) from displacements (e, d, m). FORCES: the transpose of that.
    """
    points, nodes = tables.values.shape
    size = 6 * nodes
    b, weighted = np.zeros((STRAINS * points, size)), np.zeros((STRAINS * points, size))
    local, spread, mean = np.zeros((2 * points, nodes)), np.zeros((3 * points, size)), np.zeros((3, size))
    shear_samples = np.zeros((tables.shear_spread.shape[1], size))
    membrane_samples = np.zeros((tables.membrane_spread.shape[1], size))
    for e in range(start, stop):
        x, d, inverse, weights = block.positions[e], block.directors[e], block.inverse[e], block.weights[e]
        local_slopes(tables.slopes, inverse, local)
        untied_rows(tables.values, local, x, d, block.axes[e], b)
        tie_shear(tables, x, d, inverse, shear_samples, spread, b)
        mean.fill(0.0)
        add_membrane_mean(b, weights, 1.0, mean)
        if tables.membrane == TIED:
            tie_membrane(tables, x, inverse, weights, membrane_samples, spread, mean, b)
        elif tables.membrane == MEAN_SHEAR:
            average_membrane_shear(x, block.axes[e], mean, b)
        if task == STIFFNESS:
            weigh_rows(block.roots[e], weights, b, weighted)
            gram(weighted, 1.0, 0.0, out[e])
        elif task == STRESSES:
            product(b, given[e], out[e])
        else:
            transposed_product(b, given[e], out[e])


@helper
def pair_form(left: Array, local: Array, stresses: Array, first: int, weights: Array, work: Array, out: Array) -> None:
    """out[i, j] = ∫ left_i,a s_ab local_j,b for the tensor s in columns first to first + 2 of the stresses."""
    for q in range(len(weights)):
        xx, yy, xy = stresses[q, first], stresses[q, first + 1], stresses[q, first + 2]
        for node in range(local.shape[1]):
            work[2 * q, node] = weights[q] * (xx * local[2 * q, node] + xy * local[2 * q + 1, node])
            work[2 * q + 1, node] = weights[q] * (xy * local[2 * q, node] + yy * local[2 * q + 1, node])
    transposed_product(left, work, out)


@helper
def add_shear_form(tables: Tables, stresses: Array, inverse: Array, weights: Array, out: Array) -> None:
    """Add the work of the shear forces, per unit x_i · d_j, to out[i, j]."""
    for k in range(tables.shear_spread.shape[1]):
        force = 0.0
        for q in range(len(weights)):
            for a in range(2):
                covariant = stresses[q, 6] * inverse[q, 0, a] + stresses[q, 7] * inverse[q, 1, a]
                force += weights[q] * covariant * tables.shear_spread[2 * q + a, k]
        for i in range(out.shape[0]):
            share = force * tables.shear_slopes[k, i]
            for j in range(out.shape[1]):
                out[i, j] += share * tables.shear_values[k, j]


@helper
def drilling_form(local: Array, stresses: Array, axes: Array, weights: Array, out: Array) -> None:
    """out[q, 3i:3i + 3] is the vector v for which the drilling stress does the work N_j u_i · (θ_j × v)."""
    for q in range(len(weights)):
        half = 0.5 * weights[q] * stresses[q, 8]
        t1, t2 = row(axes[q], 0), row(axes[q], 1)
        for node in range(local.shape[1]):
            put(out, q, 3 * node, combine(half * local[2 * q + 1, node], t1, -half * local[2 * q, node], t2))


@kernel
def geometric(start: int, stop: int, tables: Tables, block: Block, stresses: Array, out: Array) -> None:
    """The work of stresses (e, q, 9) on the second-order strains, into a zeroed out (e, d, d).

    Stresses may work only on slopes that the tied strains resist, or long narrow elements buckle in their own plane.
    One sample is too few for the deflection of the four-node element, which therefore keeps its whole slope.
    """
    points, nodes = tables.values.shape
    local, smooth, work = np.zeros((2 * points, nodes)), np.zeros((2 * points, nodes)), np.zeros((2 * points, nodes))
    stretch, turn, whole = np.zeros((nodes, nodes)), np.zeros((nodes, nodes)), np.zeros((nodes, nodes))
    drill_at_points, drill = np.zeros((points, 3 * nodes)), np.zeros((nodes, 3 * nodes))
    for e in range(start, stop):
        x, d, weights, matrix = block.positions[e], block.directors[e], block.weights[e], out[e]
        local_slopes(tables.slopes, block.inverse[e], local)
        local_slopes(tables.smooth_slopes, block.inverse[e], smooth)
        pair_form(smooth, smooth, stresses[e], 0, weights, work, stretch)
        pair_form(smooth, local, stresses[e], 3, weights, work, turn)
        normal = (0.0, 0.0, 0.0)
        if tables.membrane == MEAN_SHEAR:
            pair_form(local, local, stresses[e], 0, weights, work, whole)
            normal = unit(cross(combine(1.0, row(x, 3), -1.0, row(x, 0)), combine(1.0, row(x, 2), -1.0, row(x, 1))))
        add_shear_form(tables, stresses[e], block.inverse[e], weights, turn)
        drilling_form(local, stresses[e], block.axes[e], weights, drill_at_points)
        transposed_product(tables.values, drill_at_points, drill)
        for j in range(nodes):
            director, pull, r = row(d, j), (0.0, 0.0, 0.0), 6 * j + 3
            for i in range(nodes):
                pull = combine(1.0, pull, turn[i, j], row(x, i))
                v = combine(turn[i, j], director, 1.0, (drill[j, 3 * i], drill[j, 3 * i + 1], drill[j, 3 * i + 2]))
                for a in range(3):
                    u, after, last = 6 * i + a, (a + 1) % 3, (a + 2) % 3
                    put(matrix, u, 6 * j, scaled((whole[i, j] - stretch[i, j]) * normal[a], normal))
                    matrix[u, 6 * j + a] += stretch[i, j]
                    matrix[u, r + after] = matrix[r + after, u] = v[last]
                    matrix[u, r + last] = matrix[r + last, u] = -v[after]
            for a in range(3):
                for c in range(3):
                    matrix[r + a, r + c] = 0.5 * (pull[a] * director[c] + pull[c] * director[a])
                matrix[r + a, r + a] -= dot(pull, director)
