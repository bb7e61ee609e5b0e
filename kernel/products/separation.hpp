// The distance in doubles from an exact product to a run of rotations, with a bound on its rounding. u is 2^-53.
#pragma once

#include <array>
#include <cmath>

#include "exact.hpp"

namespace products {

// Of the angle eighths π/16 + radians/2. Each argument may have been rounded once, and |eighths| is at most 32.
struct HalfAngle {
  double cosine = 1, sine = 1;
  double rounding;  // bounds the error of the pair as a vector, in units of u

  // The rounding of `eighths` moves the angle by less than 3.2 u. Forming `angle` moves it by less than 2.4 u plus
  // u |radians|, and reducing it by less than 4 u plus u |radians|. A step of Horner's rule takes an error e to at
  // most 0.32 (e + 3 u) + u, so each series is within 3.2 u, tail included, and the pair is within 4.6 u.
  HalfAngle(double eighths, double radians) : rounding(15 + 3 * std::abs(radians)) {
    const double exact_quarters = std::round(eighths / 8);
    const double angle = (eighths - 8 * exact_quarters) * (kQuarterTurn / 8) + radians / 2;
    const double more_quarters = std::round(angle / kQuarterTurn);
    const double reduced = angle - more_quarters * kQuarterTurn, square = reduced * reduced;
    for (int power = kLastPower; power > 0; power -= 2) {
      cosine = 1 - square / (power * (power - 1)) * cosine;
      sine = 1 - square / (power * (power + 1)) * sine;
    }
    sine *= reduced;
    for (auto quarters = static_cast<unsigned>(static_cast<int>(exact_quarters + more_quarters)) % 4; quarters--;)
      cosine = -std::exchange(sine, cosine);
  }

  static constexpr double kLargestRadians = 1 << 20;

 private:
  static constexpr double kQuarterTurn = 0x1.921fb54442d18p0;
  static constexpr int kLastPower = 20;
};

// Holds a quaternion (w, x, y, z), which starts as a product and is then divided by each rotation of a run.
class Separation {
 public:
  static constexpr std::size_t kMostHadamards = 1000;  // so that no coefficient overflows a double

  // The unitary with that first column, times exp(iπ phase/16). That must have determinant 1.
  //
  // A coefficient is within 5 u of itself after scaling, a root of unity is within 15 u, and a product and seven
  // sums add 8 u. Taking 30 u covers higher orders and underflow.
  Separation(const std::vector<Amplitude>& column, std::size_t hadamards, unsigned phase) {
    const double scale = std::ldexp(hadamards % 2 ? std::sqrt(0.5) : 1, -static_cast<int>(hadamards / 2));
    for (unsigned k = 0; k < kDegree; ++k) {
      const HalfAngle root((phase + 2 * k) % (2 * kOrder), 0);
      const double top = coefficient(column[0], k) * scale, bottom = coefficient(column[1], k) * scale;
      q_[0] += top * root.cosine;
      q_[1] -= bottom * root.sine;
      q_[2] += bottom * root.cosine;
      q_[3] -= top * root.sine;
      rounding_ += 30 * (std::abs(top) + std::abs(bottom));
    }
  }

  // Multiplies on the right by the rotation's inverse, so a run is taken in time order. The axis is 1, 2 or 3.
  //
  // Each entry is a sum of two products, whose rounding moves a unit quaternion by less than 2.9 u.
  void divide(int axis, const HalfAngle& half) {
    const int second = axis % 3 + 1, third = second % 3 + 1;
    const auto old = q_;
    q_[0] = old[0] * half.cosine + old[axis] * half.sine;
    q_[axis] = old[axis] * half.cosine - old[0] * half.sine;
    q_[second] = old[second] * half.cosine - old[third] * half.sine;
    q_[third] = old[third] * half.cosine + old[second] * half.sine;
    rounding_ += half.rounding + 3;
  }

  // An upper bound on the operator norm of the product less the run, and the part of it that allows for rounding.
  //
  // That norm is the quaternion's distance from 1, which is computed to within 5 u of itself. While the errors so far
  // are below 2^-20, their higher orders are far inside what was rounded up above.
  std::pair<double, double> bound() const {
    const double rounding = rounding_ * kUnit < 0x1p-20 ? rounding_ * kUnit : INFINITY;
    const double square = (q_[0] - 1) * (q_[0] - 1) + q_[1] * q_[1] + q_[2] * q_[2] + q_[3] * q_[3];
    return {(std::sqrt(square) + rounding) * (1 + 8 * kUnit), rounding};
  }

 private:
  static constexpr double kUnit = 0x1p-53;

  // Within 3 u of itself: half limbs are added exactly up to 2^53, and the third after that is negligible.
  static double coefficient(const Amplitude& amplitude, unsigned k) {
    const auto [limbs, is_negated] = amplitude.coefficient(k, amplitude.power);
    std::size_t index = amplitude.length() - 1;
    double value = static_cast<double>(static_cast<std::int64_t>(limbs[index]));
    while (index-- > 0)
      for (const Limb half : {limbs[index] >> 32, limbs[index] & 0xffffffff})
        value = value * 0x1p32 + static_cast<double>(half);
    return is_negated ? -value : value;
  }

  std::array<double, 4> q_{};
  double rounding_ = 0;  // in units of u
};

}  // namespace products
