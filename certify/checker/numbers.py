"""Real algebraic numbers: polynomials in one generator decide equality, and balls decide signs."""

import functools
import itertools
import math
from collections.abc import Callable
from typing import Any

from flint import arb, ctx, fmpq, fmpq_mat, fmpq_poly

from certify.checker.document import require

Ball = Callable[[], arb]  # Encloses one real number at flint's current precision.


class Field:
    """Q(θ), which grows as radicals are met. `lifts[k]` has the k-th θ in terms of the next, and its modulus."""

    def __init__(self) -> None:
        self.modulus = fmpq_poly([0, 1])
        self.theta: Ball = lambda: arb(0)
        self.lifts: list[tuple[fmpq_poly, fmpq_poly]] = []

    def __call__(self, value: Any) -> "Number":
        if isinstance(value, Number):
            return value
        return Number(self, fmpq_poly([fmpq(value.numerator, value.denominator)]))

    def adjoin(self, lower: list["Number"], ball: Ball) -> "Number":
        """The root α in `ball` of the monic polynomial with these lower coefficients, constant first."""
        degree, x, zero = self.modulus.degree(), fmpq_poly([0, 1]), fmpq_poly([])
        size = degree * len(lower)
        require(size <= 256 and len(self.lifts) < 100, "the numbers generate too large a field")
        for shift in range(size * size + 1):
            # Elements are lists of coefficients of 1, α, α², …; find γ = α + shift·θ whose powers span them.
            powers = [[zero + 1] + [zero] * (len(lower) - 1)]
            for old in itertools.islice(powers, size):
                terms = zip([zero, *old], old, lower, strict=False)
                powers.append([(up + shift * x * own - old[-1] * c.poly) % self.modulus for up, own, c in terms])
            theta = [x % self.modulus, *powers[0][1:]]
            columns = [[part[k] for part in element for k in range(degree)] for element in (*powers, theta)]
            spanning = fmpq_mat(columns[:size]).transpose()
            if spanning.det():
                break
        top, old_theta = map(fmpq_poly, spanning.solve(fmpq_mat(columns[size:]).transpose()).transpose().tolist())
        previous = self.theta
        gamma = functools.cache(lambda bits: ball() + shift * previous())
        self.theta = lambda: gamma(ctx.prec)
        factors = [factor for factor, _ in (x**size - top).factor()[1]]
        for ctx.prec in (64 << k for k in range(16)):
            factors = [factor for factor in factors if not _sign(_at(factor, self.theta))]
            if len(factors) == 1:
                break
        (self.modulus,) = factors
        self.lifts.append((old_theta % self.modulus, self.modulus))
        return Number(self, (x - shift * old_theta) % self.modulus)


class Number:
    def __init__(self, field: Field, poly: fmpq_poly) -> None:
        self.field, self._poly, self._level = field, poly, len(field.lifts)

    @property
    def poly(self) -> fmpq_poly:
        while self._level < len(self.field.lifts):
            old_theta, modulus = self.field.lifts[self._level]
            self._poly, self._level = self._poly(old_theta) % modulus, self._level + 1
        return self._poly

    def __add__(self, other: Any) -> "Number":
        return Number(self.field, self.poly + self.field(other).poly)

    def __sub__(self, other: Any) -> "Number":
        return Number(self.field, self.poly - self.field(other).poly)

    def __mul__(self, other: Any) -> "Number":
        return Number(self.field, self.poly * self.field(other).poly % self.field.modulus)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: "Number") -> "Number":
        require(other != 0, "division by zero")
        common, inverse, _ = other.poly.xgcd(self.field.modulus)
        return self * Number(self.field, inverse / common[0])

    def __pow__(self, exponent: int) -> "Number":
        require(self.bits() * exponent <= 10**6, "a power is too large")
        return math.prod([self] * exponent, start=self.field(1))

    def __eq__(self, other: object) -> bool:
        return self.poly == self.field(other).poly

    def bits(self) -> int:
        return 1 + self.poly.numer().height_bits() + self.poly.denom().bit_length()

    def ball(self) -> Ball:
        return functools.partial(_at, self.poly, self.field.theta)

    def sign(self) -> int:
        ctx.prec = 64
        while self.poly and not _sign(self.ball()()):
            ctx.prec *= 2
        return _sign(self.ball()())


def _at(poly: fmpq_poly, point: Ball) -> arb:
    return functools.reduce(lambda total, c: total * point() + arb(c), reversed(poly.coeffs()), arb(0))


def _sign(ball: arb) -> int:
    """0 unless the whole ball lies on one side of zero."""
    return (ball > 0) - (ball < 0)
