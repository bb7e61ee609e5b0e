// Exact integers of O_K and of Z[zeta], where zeta^(2N) = -1.
//
// Coefficients wrap around modulo 2^128. So intermediate values may overflow, and a result is exact
// whenever its true coefficients are below 2^127.
#pragma once

#include <array>

#include "field.hpp"

namespace ZETASYNTH_BUILD {

inline double to_double(UnsignedWide wrapped) {
  const auto low = static_cast<std::int64_t>(wrapped);
  const auto high = static_cast<std::int64_t>((wrapped - static_cast<UnsignedWide>(Wide{low})) >> 64);
  return static_cast<double>(high) * 0x1p64 + static_cast<double>(low);
}

inline double rounded_double(double x) {
  constexpr double kShifter = Lanes<2>::kShifter;
  return std::abs(x) < 0x1p51 ? (x + kShifter) - kShifter : x;
}

// Zero for what is out of range or not a number: callers check what they get from it.
inline UnsignedWide to_nearest(double x) {
  if (std::abs(x) < 0x1p51) return Wide{static_cast<std::int64_t>(rounded_double(x))};
  return std::abs(x) < 0x1p126 ? static_cast<Wide>(x) : 0;
}

// What both rings share.
template <class Self, int Size> struct Coefficients {
  std::array<UnsignedWide, Size> c{};

  static Self whole(UnsignedWide value) {
    Self x;
    x.c[0] = value;
    return x;
  }
  bool is_zero() const { return *this == Self{}; }
  bool operator==(const Coefficients& other) const {
    UnsignedWide differences = 0;
    for (int j = 0; j < Size; ++j) differences |= c[j] ^ other.c[j];
    return !differences;
  }
  friend Self operator+(Self a, const Self& b) {
    for (int j = 0; j < Size; ++j) a.c[j] += b.c[j];
    return a;
  }
  friend Self operator-(Self a, const Self& b) {
    for (int j = 0; j < Size; ++j) a.c[j] -= b.c[j];
    return a;
  }
  Self operator-() const { return Self{} - static_cast<const Self&>(*this); }
};

// c[0] + the sum of c[j] (zeta^j + zeta^-j): the orthogonal basis of Field.
template <int N> struct RealInteger : Coefficients<RealInteger<N>, N> {
  using Coefficients<RealInteger, N>::c;

  static RealInteger nearest(const Field<N>& field, Lanes<N> lanes) {
    const Lanes<N> digits = field.to_orthogonal(lanes);
    RealInteger x;
    for (int j = 0; j < N; ++j) x.c[j] = to_nearest(digits[j]);
    return x;
  }

  // Each lane is off by up to 2^-50 of the largest.
  Lanes<N> lanes(const Field<N>& field) const {
    Lanes<N> digits = 0.0;
    for (int j = 0; j < N; ++j) digits.set(j, to_double(c[j]));
    return field.from_orthogonal(digits);
  }

  friend RealInteger operator*(const RealInteger& a, const RealInteger& b) {
    RealInteger result;
#pragma GCC unroll 4
    for (int i = 0; i < N; ++i)
#pragma GCC unroll 4
      for (int j = 0; j < N; ++j) {
        const UnsignedWide term = a.c[i] * b.c[j];
        if (i + j < N) result.c[i + j] += term;
        if (i + j > N) result.c[2 * N - i - j] -= term;
        if (i && j) result.c[i > j ? i - j : j - i] += i == j ? 2 * term : term;
      }
    return result;
  }

  // The product of the lanes, one quadratic extension at a time.
  Wide norm() const {
    RealInteger mirror = *this;
    for (int j = 1; j < N; j += 2) mirror.c[j] = -c[j];
    const RealInteger even = *this * mirror;
    if constexpr (N == 2) {
      return static_cast<Wide>(even.c[0]);
    } else {
      RealInteger<N / 2> below;
      for (int j = 0; j < N / 2; ++j) below.c[j] = even.c[2 * j];
      return below.norm();
    }
  }
};

// The sum of c[k] zeta^k.
template <int N> struct ComplexInteger : Coefficients<ComplexInteger<N>, 2 * N> {
  using Coefficients<ComplexInteger, 2 * N>::c;

  static ComplexInteger from_real(const RealInteger<N>& x) {
    auto z = ComplexInteger::whole(x.c[0]);
    for (int j = 1; j < N; ++j) z.c[j] = x.c[j], z.c[2 * N - j] = -x.c[j];
    return z;
  }

  // Times zeta^turn, for a turn from 0.
  ComplexInteger turned(int turn) const { return moved(1, turn); }
  // With zeta^power in place of zeta, for an odd power.
  ComplexInteger automorphism(int power) const { return moved(power, 0); }
  ComplexInteger conjugate() const { return automorphism(4 * N - 1); }

  RealInteger<N> twice_real_part() const {
    auto x = RealInteger<N>::whole(2 * c[0]);
    for (int j = 1; j < N; ++j) x.c[j] = c[j] - c[2 * N - j];
    return x;
  }
  RealInteger<N> twice_imaginary_part() const {
    auto y = RealInteger<N>::whole(2 * c[N]);
    for (int j = 1; j < N; ++j) y.c[j] = c[N + j] + c[N - j];
    return y;
  }

  RealInteger<N> squared_magnitude() const {
    RealInteger<N> x;
    for (int j = 0; j < N; ++j) {
      for (int k = j; k < 2 * N; ++k) x.c[j] += c[k] * c[k - j];
      for (int k = 0; k < j; ++k) x.c[j] -= c[k] * c[2 * N + k - j];
    }
    return x;
  }

  friend ComplexInteger operator*(const ComplexInteger& a, const ComplexInteger& b) {
    ComplexInteger result;
    for (int k = 0; k < 2 * N; ++k) {
      UnsignedWide total = 0;
      for (int i = 0; i <= k; ++i) total += a.c[i] * b.c[k - i];
      for (int i = k + 1; i < 2 * N; ++i) total -= a.c[i] * b.c[2 * N + k - i];
      result.c[k] = total;
    }
    return result;
  }

 private:
  ComplexInteger moved(int power, int turn) const {
    ComplexInteger z;
    for (int k = 0; k < 2 * N; ++k) {
      const int place = (k * power + turn) % (4 * N);
      z.c[place % (2 * N)] = place < 2 * N ? c[k] : -c[k];
    }
    return z;
  }
};

}  // namespace ZETASYNTH_BUILD
