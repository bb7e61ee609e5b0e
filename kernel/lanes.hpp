// One element of K as its N real embeddings (lanes), and quaternions over such elements.
//
// Every operation here is correctly rounded and has one fixed order of evaluation, so the portable
// and the vector build take the same decisions. `fused` is the exception; see its comment.
#pragma once

#include <cstdint>
#include <cstring>

#ifdef __AVX2__
#include <immintrin.h>
#endif

namespace ZETASYNTH_BUILD {

template <int N> struct Register;
template <> struct Register<2> {
  using Real = double __attribute__((vector_size(16)));
  using Mask = std::int64_t __attribute__((vector_size(16)));
  using Index = std::int32_t __attribute__((vector_size(8)));
};
template <> struct Register<4> {
  using Real = double __attribute__((vector_size(32)));
  using Mask = std::int64_t __attribute__((vector_size(32)));
  using Index = std::int32_t __attribute__((vector_size(16)));
};

template <int N> struct Lanes {
  using Real = typename Register<N>::Real;
  using Mask = typename Register<N>::Mask;
  using Index = typename Register<N>::Index;

  Real v;

  Lanes() = default;
  Lanes(Real raw) : v(raw) {}
  Lanes(double all) : v(all - Real{}) {}

  double operator[](int lane) const { return v[lane]; }
  void set(int lane, double value) { v[lane] = value; }
  Mask bits() const { return reinterpret_cast<Mask>(v); }
  Index truncated() const { return __builtin_convertvector(v, Index); }

  friend Lanes operator+(Lanes a, Lanes b) { return a.v + b.v; }
  friend Lanes operator-(Lanes a, Lanes b) { return a.v - b.v; }
  friend Lanes operator*(Lanes a, Lanes b) { return a.v * b.v; }
  friend Lanes operator/(Lanes a, Lanes b) { return a.v / b.v; }
  Lanes operator-() const { return -v; }
  Lanes& operator+=(Lanes a) { return *this = *this + a; }
  Lanes& operator-=(Lanes a) { return *this = *this - a; }
  Lanes& operator*=(Lanes a) { return *this = *this * a; }

  friend Lanes max(Lanes a, Lanes b) { return a.v > b.v ? a.v : b.v; }
  friend Lanes min(Lanes a, Lanes b) { return a.v < b.v ? a.v : b.v; }
  friend Lanes abs(Lanes a) { return reinterpret_cast<Real>(a.bits() & INT64_MAX); }

  friend Lanes sqrt(Lanes a) {
#ifdef __AVX2__
    if constexpr (N == 4)
      return _mm256_sqrt_pd(a.v);
    else
      return _mm_sqrt_pd(a.v);
#else
    for (int l = 0; l < N; ++l) a.v[l] = __builtin_sqrt(a.v[l]);
    return a;
#endif
  }

  // a * b + c, rounded once or twice according to the build. Use it only in filters whose margin
  // covers both roundings, never where it could steer the search or change the work counted.
  friend Lanes fused(Lanes a, Lanes b, Lanes c) {
#ifdef __AVX2__
    if constexpr (N == 4)
      return _mm256_fmadd_pd(a.v, b.v, c.v);
    else
      return _mm_fmadd_pd(a.v, b.v, c.v);
#else
    return a * b + c;
#endif
  }

  // Adding this pushes the fraction out of a double and leaves the integer in its low bits.
  static constexpr double kShifter = 0x1.8p52;
  friend Lanes nearest_integer(Lanes a) { return (a + kShifter) - kShifter; }  // |a| < 2^51
  friend unsigned parities(Lanes a) { return sign_bits((a + kShifter).bits() << 63); }

  // Bit l is set where a[l] <= b[l]; a NaN compares false.
  friend unsigned at_most(Lanes a, Lanes b) { return sign_bits(reinterpret_cast<Mask>(a.v <= b.v)); }
  friend bool all_at_most(Lanes a, Lanes b) { return at_most(a, b) == (1u << N) - 1; }

  friend double sum(Lanes a) {
    return a.fold([](double x, double y) { return x + y; });
  }
  friend double product(Lanes a) {
    return a.fold([](double x, double y) { return x * y; });
  }
  friend double least(Lanes a) {
    return a.fold([](double x, double y) { return x < y ? x : y; });
  }

 private:
  template <class Op> double fold(Op op) const {
    if constexpr (N == 4)
      return op(op(v[0], v[2]), op(v[1], v[3]));
    else
      return op(v[0], v[1]);
  }

  static unsigned sign_bits(Mask mask) {
#ifdef __AVX2__
    if constexpr (N == 4)
      return _mm256_movemask_pd(reinterpret_cast<Real>(mask));
    else
      return _mm_movemask_pd(reinterpret_cast<Real>(mask));
#else
    unsigned bits = 0;
    for (int l = 0; l < N; ++l) bits |= unsigned{mask[l] < 0} << l;
    return bits;
#endif
  }
};

// Four lanes from two elements of two lanes each, or from the first of two that have four.
inline Lanes<4> join(Lanes<4> first, Lanes<4>) { return first; }
inline Lanes<4> join(Lanes<2> first, Lanes<2> second) {
#ifdef __AVX2__
  return _mm256_set_m128d(second.v, first.v);
#else
  return Lanes<4>::Real{first[0], first[1], second[0], second[1]};
#endif
}

template <class W, int N> W repeat(Lanes<N> x) {
  if constexpr (sizeof(W) == sizeof(x))
    return x;
  else
    return join(x, x);
}

inline Lanes<4> swap_neighbours(Lanes<4> x) { return Lanes<4>::Real{x[1], x[0], x[3], x[2]}; }

// An N x N real matrix, by columns.
template <int N> struct LaneMatrix {
  Lanes<N> column[N];

  Lanes<N> operator()(const Lanes<N>& lanes) const {
    const double* x = reinterpret_cast<const double*>(&lanes.v);  // broadcasts from memory are cheapest
    Lanes<N> half = column[0] * x[0] + column[1] * x[1];
    if constexpr (N == 4)
      return half + (column[2] * x[2] + column[3] * x[3]);
    else
      return half;
  }
};

// Components along 1, i, j, k.
template <class Scalar> struct Quaternion {
  Scalar c[4];

  Scalar& operator[](int i) { return c[i]; }
  const Scalar& operator[](int i) const { return c[i]; }

  Quaternion conjugate() const { return {{c[0], -c[1], -c[2], -c[3]}}; }
  Quaternion scaled(Scalar s) const { return {{c[0] * s, c[1] * s, c[2] * s, c[3] * s}}; }
  void add(Scalar s, const Quaternion& x) {
    for (int i = 0; i < 4; ++i) c[i] = c[i] + s * x[i];
  }

  friend Scalar dot(const Quaternion& a, const Quaternion& b) {
    return (a[0] * b[0] + a[1] * b[1]) + (a[2] * b[2] + a[3] * b[3]);
  }
  friend Quaternion operator*(const Quaternion& a, const Quaternion& b) {
    return {{(a[0] * b[0] - a[1] * b[1]) - (a[2] * b[2] + a[3] * b[3]),
             (a[0] * b[1] + a[1] * b[0]) + (a[2] * b[3] - a[3] * b[2]),
             (a[0] * b[2] - a[1] * b[3]) + (a[2] * b[0] + a[3] * b[1]),
             (a[0] * b[3] + a[1] * b[2]) - (a[2] * b[1] - a[3] * b[0])}};
  }
};

template <int N> using Vector = Quaternion<Lanes<N>>;

}  // namespace ZETASYNTH_BUILD
