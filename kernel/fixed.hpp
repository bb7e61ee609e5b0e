// Fixed-point reals with 64 integer and 256 fraction bits, for lane 0 of a root lattice.
//
// Sums wrap around, so intermediate values may overflow as long as the final one is below 2^63.
#pragma once

#include <array>
#include <cstdint>

namespace ZETASYNTH_BUILD {

__extension__ using Wide = __int128;
__extension__ using UnsignedWide = unsigned __int128;

struct Fixed {
  static constexpr int kLimbs = 5;
  std::array<std::uint64_t, kLimbs> limb{};  // two's complement, least significant first

  bool negative() const { return limb[kLimbs - 1] >> 63; }
  Fixed magnitude() const { return negative() ? -*this : *this; }

  // Adds factor * x, exactly.
  void add(std::int64_t factor, const Fixed& x) {
    Wide carry = 0;
    for (int i = 0; i < kLimbs; ++i) {
      carry += static_cast<Wide>(factor) * x.limb[i] + limb[i];
      limb[i] = static_cast<std::uint64_t>(carry);
      carry >>= 64;
    }
  }

  friend Fixed operator+(Fixed a, const Fixed& b) { return a.add(1, b), a; }
  friend Fixed operator-(Fixed a, const Fixed& b) { return a.add(-1, b), a; }
  Fixed operator-() const { return Fixed{} - *this; }

  // Truncates toward zero: the error is below 2^-256.
  friend Fixed operator*(const Fixed& a, const Fixed& b) {
    const Fixed x = b.magnitude(), y = a.magnitude();
    std::uint64_t full[2 * kLimbs] = {};
    for (int i = 0; i < kLimbs; ++i) {
      if (!x.limb[i]) continue;
      UnsignedWide carry = 0;
      for (int j = 0; j < kLimbs; ++j) {
        carry += static_cast<UnsignedWide>(x.limb[i]) * y.limb[j] + full[i + j];
        full[i + j] = static_cast<std::uint64_t>(carry);
        carry >>= 64;
      }
      full[i + kLimbs] = static_cast<std::uint64_t>(carry);
    }
    Fixed result;
    for (int i = 0; i < kLimbs; ++i) result.limb[i] = full[i + kLimbs - 1];
    return a.negative() != b.negative() ? -result : result;
  }

  double to_double() const {
    double value = 0;
    for (std::uint64_t part : magnitude().limb) value = value * 0x1p-64 + static_cast<double>(part);
    return negative() ? -value : value;
  }
};

}  // namespace ZETASYNTH_BUILD
