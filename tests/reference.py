"""The procedures as their papers state them: slow, in exact arithmetic, decisions only.

Each takes a list of blocks (lists of Fractions) and returns the rejected (block, test) pairs.
"""

import math
from fractions import Fraction
from functools import partial


def cells(blocks):
    return {(i, j): p for i, block in enumerate(blocks) for j, p in enumerate(block)}


def step_up(values, critical):
    """Reject all up to the last ordered value that is at most its critical constant."""
    ordered = sorted(values.values())
    passing = [p for k, p in enumerate(ordered, 1) if p <= critical(k)]
    return {key for key, p in values.items() if passing and p <= passing[-1]}


def block_estimate(blocks, lam):
    """Result 2."""
    p = cells(blocks).values()
    not_exceeding = sum(value <= lam for value in p)
    return (len(p) - not_exceeding + max(map(len, blocks))) / (1 - lam)


def storey_estimate(blocks, lam):
    return block_estimate([[p] for p in cells(blocks).values()], lam)


def leave_out_estimate(blocks, i, lam):
    elsewhere = sum(p > lam for (k, _), p in cells(blocks).items() if k != i)
    return (elsewhere + len(blocks[i])) / (1 - lam)


def block_bh(blocks, alpha, lam=None, colours=None, q=1):
    """Definition 1. With colours, it runs in each alone, at that colour's share of alpha."""
    b, n = len(blocks), len(cells(blocks))
    if colours:
        found = set()
        for colour in set(colours):
            members = [i for i in range(b) if colours[i] == colour]
            own = [blocks[i] for i in members]
            found |= {(members[i], j) for i, j in block_bh(own, alpha * len(cells(own)) / n)}
        return found
    block_p = [Fraction(n, b) * min(block) for block in blocks]
    ordered = sorted(block_p)
    passing = [i for i in range(1, b + 1) if ordered[i - 1] <= i * alpha / b]
    if not passing:
        return set()
    top = max(passing)
    return {
        (i, j)
        for (i, j), p in cells(blocks).items()
        if block_p[i] <= ordered[top - 1] and p <= top * alpha / n
    }


def block_by(blocks, alpha, lam=None):
    return block_bh(blocks, alpha / sum(Fraction(1, k + 1) for k in range(len(blocks))))


def adaptive_block_bh(blocks, alpha, lam):
    """Definition 2: its steps 2 and 3 are those of Definition 1, on the adaptive p-values."""
    pi0 = block_estimate(blocks, lam) / len(cells(blocks))
    return block_bh([[pi0 * p for p in block] for block in blocks], alpha)


def adaptive_block_bonferroni(blocks, alpha, lam):
    """Definition 3."""
    n0 = block_estimate(blocks, lam)
    return {key for key, p in cells(blocks).items() if p <= alpha / n0}


def _leave_out_values(blocks, lam):
    estimates = [leave_out_estimate(blocks, i, lam) for i in range(len(blocks))]
    return {(i, j): estimates[i] * p for (i, j), p in cells(blocks).items()}


def leave_out_bh(blocks, alpha, lam):
    return step_up(_leave_out_values(blocks, lam), lambda k: k * alpha)


def leave_out_bonferroni(blocks, alpha, lam):
    return {key for key, q in _leave_out_values(blocks, lam).items() if q <= alpha}


def bh(blocks, alpha, lam=None):
    p = cells(blocks)
    return step_up(p, lambda k: k * alpha / len(p))


def by(blocks, alpha, lam=None):
    return bh(blocks, alpha / sum(Fraction(1, k + 1) for k in range(len(cells(blocks)))))


def storey_bh(blocks, alpha, lam):
    n0 = storey_estimate(blocks, lam)
    return step_up(cells(blocks), lambda k: k * alpha / n0)


def storey_bonferroni(blocks, alpha, lam):
    n0 = storey_estimate(blocks, lam)
    return {key for key, p in cells(blocks).items() if p <= alpha / n0}


def bky(blocks, alpha, lam=None):
    n, lowered = len(cells(blocks)), alpha / (1 + alpha)
    first = bh(blocks, lowered)
    return first if len(first) in (0, n) else bh(blocks, lowered * n / (n - len(first)))


def tsbh(blocks, alpha, lam=None):
    n, first = len(cells(blocks)), bh(blocks, alpha)
    return first if len(first) in (0, n) else bh(blocks, alpha * n / (n - len(first)))


def step_down(values, passes):
    """Reject in ascending order until a value fails at its rank."""
    rejected = set()
    for k, key in enumerate(sorted(values, key=values.get), 1):
        if not passes(k, values[key]):
            break
        rejected.add(key)
    return rejected


def gbs(blocks, alpha, lam=None):
    n = len(cells(blocks))
    return step_down(cells(blocks), lambda k, p: p <= k * alpha / (n + 1 - k * (1 - alpha)))


def sidak(blocks, alpha, lam=None):
    n = len(cells(blocks))
    return {key for key, p in cells(blocks).items() if (1 - p) ** n >= 1 - alpha}


def holm_sidak(blocks, alpha, lam=None):
    n = len(cells(blocks))
    return step_down(cells(blocks), lambda k, p: (1 - p) ** (n + 1 - k) >= 1 - alpha)


def none(blocks, alpha, lam=None):
    return {key for key, p in cells(blocks).items() if p <= alpha}


def bonferroni(blocks, alpha, lam=None):
    return none(blocks, alpha / len(cells(blocks)))


def holm(blocks, alpha, lam=None):
    p, rejected = cells(blocks), set()
    for key in sorted(p, key=p.get):
        if p[key] > alpha / (len(p) - len(rejected)):
            break
        rejected.add(key)
    return rejected


def hochberg(blocks, alpha, lam=None):
    p = cells(blocks)
    return step_up(p, lambda k: alpha / (len(p) + 1 - k))


def hommel(blocks, alpha, lam=None):
    ordered = sorted(cells(blocks).values())
    n = len(ordered)
    kept = [
        i
        for i in range(1, n + 1)
        if all(ordered[n - i + k - 1] > k * alpha / i for k in range(1, i + 1))
    ]
    return none(blocks, alpha / max(kept)) if kept else set(cells(blocks))


def blanchard_roquain(blocks, alpha, lam=None):
    p = cells(blocks)
    left = len(p) - len(holm(blocks, alpha / 2))
    return step_up(p, lambda k: alpha / 2 * k / left) if left else set(p)


def benjamini_bogomolov(blocks, alpha, lam=None):
    selected = {i for i, _ in bh([[len(block) * min(block)] for block in blocks], alpha)}
    level = alpha * len(selected) / len(blocks)
    return {
        (i, j)
        for (i, j), p in cells(blocks).items()
        if i in selected and p <= level / len(blocks[i])
    }


def simes(block):
    return min(len(block) * p / j for j, p in enumerate(sorted(block), 1))


def _blocks_first(blocks, alpha, inside):
    selected = {i for i, _ in bh([[simes(block)] for block in blocks], alpha)}
    level = alpha * len(selected) / len(blocks)
    return {(i, j) for i in selected for _, j in inside([blocks[i]], level)}


def tree_bh(blocks, alpha, lam=None):
    return _blocks_first(blocks, alpha, bh)


def _holm_after_screening(blocks, alpha, effects=1):
    p, rejected = cells(blocks), set()
    for key in sorted(p, key=p.get):
        if p[key] * min(len(p) - len(rejected), len(p) - effects) > alpha:
            break
        rejected.add(key)
    return rejected


def stagewise(blocks, alpha, lam=None):
    return _blocks_first(blocks, alpha, _holm_after_screening)


def stagewise_dtu(blocks, alpha, lam=None):
    return _blocks_first(blocks, alpha, partial(_holm_after_screening, effects=2))


def lowest_slope_share(block):
    # In floats: floor() of a slope is discontinuous, so exact arithmetic is another estimator.
    size, slope = len(block), math.inf
    for i, p in enumerate(sorted(map(float, block)), 1):
        previous, slope = slope, (size + 1 - i) / (1 - p) if p < 1 else math.inf
        if slope > previous:
            break
    return Fraction(1) if slope >= size else Fraction(math.floor(slope) + 1, size)


def group_bh(blocks, alpha, lam=None):
    shares, n = [lowest_slope_share(block) for block in blocks], len(cells(blocks))
    overall = sum(share * len(block) for share, block in zip(shares, blocks, strict=True)) / n
    weighted = {
        (i, j): p * shares[i] / (1 - shares[i])
        for (i, j), p in cells(blocks).items()
        if shares[i] < 1
    }
    return step_up(weighted, lambda k: k * alpha / (1 - overall) / n)


class Trimming:
    """The quantities of trimmed BH. A masked p-value is infinite."""

    def __init__(self, blocks, alpha, lam=None, colours=None, q=1):
        self.blocks, self.alpha, self.lam, self.q = blocks, alpha, lam, q
        self.colours, self.n = colours or [0] * len(blocks), len(cells(blocks))
        self.c = self.n if lam is None else self.n / (1 - lam)
        self.reached = {colour: self.minima_reached(colour) for colour in set(self.colours)}

    def minima_reached(self, colour):
        """For each r, how many minima of this colour are at most alpha r / c."""
        minima = [min(b) for b, own in zip(self.blocks, self.colours, strict=True) if own == colour]
        levels = {r: self.alpha * r / self.c for r in range(1, len(minima) + 2)}
        return {r: sum(m <= level for m in minima) for r, level in levels.items()}

    def count(self, t, k):
        """C(t, k)."""
        return sum(sorted((sum(p <= t for p in block) for block in self.blocks), reverse=True)[k:])

    def estimate(self, j):
        """n_j."""
        if self.lam is None:
            return self.n
        return (self.n - self.count(self.lam, self.q * j)) / (1 - self.lam)

    def passed(self, colour, d):
        """K(colour, d)."""
        return max(r for r, count in self.reached[colour].items() if r == 1 or count >= r - 1 + d)

    def thresholds(self):
        """t_j, by j."""
        t = {11: -math.inf}
        for j in range(10, 0, -1):
            by_blocks = min(self.passed(own, 1 + self.q * (j - 1)) for own in set(self.colours))
            r = max(by_blocks, 1 + self.count(t[j + 1], self.q * j))
            t[j] = self.alpha * r / self.estimate(j)
        return t

    def rejected(self):
        t_1 = self.thresholds()[1]
        own = {colour: self.alpha * self.passed(colour, 1) / self.c for colour in set(self.colours)}
        return {
            (i, j)
            for (i, j), p in cells(self.blocks).items()
            if p <= t_1 or p <= own[self.colours[i]]
        }


def trimmed_bh(blocks, alpha, lam=None, **neighbors):
    return Trimming(blocks, alpha, **neighbors).rejected()


def adaptive_trimmed_bh(blocks, alpha, lam, **neighbors):
    return Trimming(blocks, alpha, lam, **neighbors).rejected()


def decisions(method, p, labels, alpha, lam=0.5, colour_of=None, q=1):
    """Run a procedure above on flat floats, leaving out NaN. `colour_of` takes a label."""
    members = {}
    for index, (value, label) in enumerate(zip(p, labels, strict=True)):
        if not math.isnan(value):
            members.setdefault(label, []).append(index)
    places = list(members.values())
    blocks = [[Fraction(p[index]) for index in block] for block in places]
    if method == "stagewise_dtu":  # a missing test counts as a p-value of 1
        for label, block in zip(members, blocks, strict=True):
            block += [Fraction(1)] * (list(labels).count(label) - len(block))
    neighbors = {"colours": list(map(colour_of, members)), "q": q} if colour_of else {}
    found = globals()[method](blocks, Fraction(alpha), Fraction(lam), **neighbors) if blocks else ()
    rejected = {places[i][j] for i, j in found if j < len(places[i])}
    return [index in rejected for index in range(len(p))]
