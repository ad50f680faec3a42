"""The sums of pay under many sets of Archie's parameters, with one exponential a sample and nothing stored."""

import math

from .arrays import Floats, Ints, Mask
from .jit import kernel
from .lanes import WIDTH, count, read, spread, where, write
from .runs import saturation

LOG_RT, LOG_PHI, THICKNESS, PORES = range(4)
_LEAST = 1e-300
_MARGIN = 1e-9
"""A vector whose ln Sw is all this far above the cut-off holds no pay, however its exponentials would round."""


@kernel
def pack(
    edges: Ints, chosen: Mask, log_rt: Floats, log_phi: Floats, thickness: Floats, phi: Floats, at: Ints, out: Floats
) -> None:
    """Copy the chosen samples of run r to out[:, at[r]:at[r + 1]], filled to whole vectors with zeros."""
    end = 0
    for run in range(edges.size - 1):
        at[run] = end
        for i in range(edges[run], edges[run + 1]):
            out[LOG_RT, end], out[LOG_PHI, end] = log_rt[i], log_phi[i]
            out[THICKNESS, end], out[PORES, end] = thickness[i], thickness[i] * phi[i] if phi[i] > 0.0 else 0.0
            end += chosen[i]
        while end % WIDTH:
            out[LOG_RT, end] = out[LOG_PHI, end] = out[THICKNESS, end] = out[PORES, end] = 0.0
            end += 1
    at[edges.size - 1] = end


@kernel
def archie_sums(
    packed: Floats, at: Ints, log_arw: Floats, m: Floats, n: Floats, most: Floats, lanes: Floats, out: Floats
) -> None:
    """Set out[:, r, c] to the thickness, φ·h and φ·Sw·h of run r's pay in case c.

    The parameters are [run, case], `most` is each run's cut-off on Sw, and `lanes` is room for three vectors.
    """
    size = packed.shape[1]
    for run in range(m.shape[0]):
        cutoff = spread(most[run])
        beyond = spread(math.log(max(most[run], _LEAST)) + _MARGIN if most[run] < 1.0 else math.inf)
        for case in range(m.shape[1]):
            shift, exponent, inverse = spread(log_arw[run, case]), spread(m[run, case]), spread(1.0 / n[run, case])
            net_pay = pore = water = spread(0.0)
            for i in range(at[run], at[run + 1], WIDTH):
                log_rt, log_phi = read(packed, LOG_RT * size + i), read(packed, LOG_PHI * size + i)
                if not count((shift - log_rt - exponent * log_phi) * inverse <= beyond):
                    continue
                sw = saturation(log_rt, log_phi, shift, exponent, inverse)
                sw = where(sw > 1.0, 1.0, sw)
                is_pay = sw <= cutoff
                pores = where(is_pay, read(packed, PORES * size + i), 0.0)
                net_pay += where(is_pay, read(packed, THICKNESS * size + i), 0.0)
                pore += pores
                water += pores * sw
            write(lanes, 0, net_pay)
            write(lanes, WIDTH, pore)
            write(lanes, 2 * WIDTH, water)
            for term in range(3):
                total = 0.0
                for lane in range(WIDTH):
                    total += lanes[term * WIDTH + lane]
                out[term, run, case] = total
