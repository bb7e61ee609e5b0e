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
  explicit Euclid(const Field<N>& field) : field_(field) {}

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

  // z times a unit. Nothing comes back if z was too far from balanced to tell which.
  std::optional<Complex> balanced(const Complex& z) const {
    Real square = z.squared_magnitude();
    const Real inverse = balance(square, square.lanes(field_));
    const auto unit = quotient(Real::whole(1), inverse);
    const V lanes = square.lanes(field_);
    if (!unit || !all_at_most(sum(lanes) * kLeastShare, lanes)) return std::nullopt;
    return z * Complex::from_real(*unit);
  }

  // Up to a unit. Nothing comes back if the remainders do not reach zero.
  std::optional<Complex> gcd(Complex a, Complex b) const {
    Point at_a = embed(a), at_b = embed(b);
    for (int step = 0; step < kGcdSteps; ++step) {
      a = a - near_quotient(at_a, at_b) * b;
      if (a.is_zero()) return b;
      at_a = embed(a);
      if (product(at_a.square() / at_b.square()) < 1) {  // if not, the quotient was too long for a double
        std::swap(a, b);
        std::swap(at_a, at_b);
      }
    }
    return std::nullopt;
  }

 private:
  static constexpr double kBalancingStep = 0x1p-48;  // keeps a unit small enough to be read from doubles
  static constexpr double kLargestRemainder = 0.99;  // of the divisor's norm; one half is always possible
  static constexpr double kLeastShare = 0x1p-12;     // of a balanced lane in the sum of all
  static constexpr int kGcdSteps = 300, kRoundings = 200;
  const Field<N>& field_;

  struct Point {
    V x, y;
    V square() const { return x * x + y * y; }
  };

  // Twice z.
  Point embed(const Complex& z) const {
    return {z.twice_real_part().lanes(field_), z.twice_imaginary_part().lanes(field_)};
  }

  // One that leaves a remainder of smaller norm. The nearest coefficients need not, but others close by do.
  Complex near_quotient(const Point& a, const Point& b) const {
    const V inverse = 1.0 / b.square();
    const V x = field_.to_orthogonal((a.x * b.x + a.y * b.y) * inverse);
    const V y = field_.to_orthogonal((a.y * b.x - a.x * b.y) * inverse);
    double exact[2 * N], rounded[2 * N];
    exact[0] = x[0], exact[N] = y[0];
    for (int j = 1; j < N; ++j) exact[j] = y[N - j] + x[j], exact[2 * N - j] = y[N - j] - x[j];

    std::uint32_t random = 1;
    for (int attempt = 0; attempt < kRoundings; ++attempt) {
      double miss[2 * N];
      for (int k = 0; k < 2 * N; ++k) {
        const double nudge = attempt ? static_cast<std::int32_t>(random = random * 1664525 + 1013904223) * 0x1p-32 : 0;
        rounded[k] = rounded_double(exact[k] + nudge);
        miss[k] = exact[k] - rounded[k];
      }
      if (norm(miss) < kLargestRemainder) break;
    }
    Complex z;
    for (int k = 0; k < 2 * N; ++k) z.c[k] = to_nearest(rounded[k]);
    return z;
  }

  double norm(const double* coefficients) const {
    V x = coefficients[0], y = coefficients[N];
    for (int j = 1; j < N; ++j) {
      x += field_.from_orthogonal.column[j] * ((coefficients[j] - coefficients[2 * N - j]) / 2);
      y += field_.from_orthogonal.column[j] * ((coefficients[N + j] + coefficients[N - j]) / 2);
    }
    return product(x * x + y * y);
  }
};

}  // namespace ZETASYNTH_BUILD
