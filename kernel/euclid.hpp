// Division and greatest common divisors. Doubles propose each quotient, and remainders are exact.
//
// A divisor must be balanced, with lanes of about one size: otherwise its small lanes are lost in
// the rounding of its coefficients.
#pragma once

#include <optional>

#include "cyclotomic.hpp"

namespace ZETASYNTH_BUILD {

template <int N> class Euclid {
  using V = Lanes<N>;
  using Real = RealInteger<N>;
  using Complex = ComplexInteger<N>;

 public:
  Euclid(const Tables& tables, const Field<N>& field) : field_(field) {
    for (const Embedded& unit : tables.fundamental_units)
      units_.push_back(Complex::from_real(Real::nearest(field, to_lanes<N>(unit))));
  }

  // Nothing comes back if the divisor does not divide x. Each round gains over 32 bits.
  std::optional<Real> quotient(Real x, const Real& divisor) const {
    const V inverse = 1.0 / divisor.lanes(field_);
    Real total;
    for (int round = 0; round < 4 && !x.is_zero(); ++round) {
      const Real part = Real::nearest(field_, x.lanes(field_) * inverse);
      if (part.is_zero()) break;
      total = total + part;
      x = x - part * divisor;
    }
    return x.is_zero() ? std::optional(total) : std::nullopt;
  }

  // Multiplies x by the square of a unit that balances it, and returns the inverse of that unit.
  // `lanes` are those of x, all positive and each right to a few percent.
  Real balance(Real& x, V lanes) const {
    Real inverse = Real::whole(1);
    for (int round = 0; round < 16; ++round) {
      const V floor = sum(lanes) * kBalancingStep;
      const auto unit = field_.balancing_unit(max(lanes, floor));
      const Real exact = Real::nearest(field_, unit.value);
      x = x * (exact * exact);
      inverse = inverse * Real::nearest(field_, unit.inverse);
      if (all_at_most(floor, lanes)) break;
      lanes *= unit.value * unit.value;
    }
    return inverse;
  }

  // Up to a unit. Nothing comes back if the remainders do not reach zero.
  std::optional<Complex> gcd(Complex a, Complex b) const {
    Point at_a = embed(a), at_b = embed(b);
    for (int step = 0; step < kGcdSteps; ++step) {
      a = a - nearest_quotient(at_a, at_b) * b;
      if (a.is_zero()) return b;
      at_a = embed(a);
      if (product(at_a.square() / at_b.square()) < 1) {
        std::swap(a, b);
        std::swap(at_a, at_b);
      } else {  // Rounding need not lower the norm. A unit gives it another try.
        a = a * units_[step % units_.size()];
        at_a = embed(a);
      }
    }
    return std::nullopt;
  }

 private:
  static constexpr double kBalancingStep = 0x1p-48;  // keeps a unit small enough to be read from doubles
  static constexpr int kGcdSteps = 300;
  const Field<N>& field_;
  std::vector<Complex> units_;

  struct Point {
    V x, y;
    V square() const { return x * x + y * y; }
  };

  // Twice z.
  Point embed(const Complex& z) const {
    return {z.twice_real_part().lanes(field_), z.twice_imaginary_part().lanes(field_)};
  }

  Complex nearest_quotient(const Point& a, const Point& b) const {
    const V inverse = 1.0 / b.square();
    const V x = field_.to_orthogonal((a.x * b.x + a.y * b.y) * inverse);
    const V y = field_.to_orthogonal((a.y * b.x - a.x * b.y) * inverse);
    Complex z = Complex::whole(to_nearest(x[0]));
    z.c[N] = to_nearest(y[0]);
    for (int j = 1; j < N; ++j) {
      z.c[j] = to_nearest(y[N - j] + x[j]);
      z.c[2 * N - j] = to_nearest(y[N - j] - x[j]);
    }
    return z;
  }
};

}  // namespace ZETASYNTH_BUILD
