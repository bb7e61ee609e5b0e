// LLL for an O_K-module of rank 4. Each lane has its own inner product, so Gram-Schmidt runs on
// all lanes at once. Swaps compare algebraic norms, and units keep the lanes of a vector level.
#pragma once

#include <array>
#include <utility>

#include "grid.hpp"

namespace ZETASYNTH_BUILD {

template <int N> using Basis = std::array<Vector<N>, 4>;

// basis[i] = star[i] + sum over j < i of mu[i][j] star[j], and r[i] = |star[i]|^2.
template <int N> struct GramSchmidt {
  using V = Lanes<N>;
  Basis<N> star;
  V mu[4][4], r[4], inverse_r[4];

  GramSchmidt() = default;
  explicit GramSchmidt(const Basis<N>& basis) : star(basis) {
    for (int j = 0; j < 4; ++j) {
      r[j] = dot(star[j], star[j]);
      inverse_r[j] = 1.0 / r[j];
      for (int i = j + 1; i < 4; ++i) {
        mu[i][j] = dot(star[i], star[j]) * inverse_r[j];
        star[i].add(-mu[i][j], star[j]);
      }
    }
  }

  V coordinate(const Vector<N>& x, int j) const { return dot(x, star[j]) * inverse_r[j]; }

  // Babai's nearest plane: integers a[j] such that x - sum of a[j] * stretch * basis[j] is short.
  Vector<N> nearest(const Field<N>& field, const Vector<N>& x, V stretch) const {
    Vector<N> a;
    const V shrink = 1.0 / stretch;
    for (int j = 0; j < 4; ++j) a[j] = coordinate(x, j) * shrink;
    for (int j = 3; j >= 0; --j) {
      a[j] = field.round(a[j]);
      for (int i = 0; i < j; ++i) a[i] -= a[j] * mu[j][i];
    }
    return a;
  }
};

template <int N> class Reducer {
  using V = Lanes<N>;

 public:
  Reducer(const Field<N>& field, const Grid<N>& grid) : field_(field) {
    for (int i = 0; i < kNeighbours; ++i)
      for (int l = 0; l < N; ++l) neighbours_[i / N][l].set(i % N, grid.point(i)[l]);
  }

  // Reduces the basis behind `shape` and applies the same row operations to `rows`, which may be
  // that basis or the identity. Rounding here affects only the quality of the result.
  void reduce(const GramSchmidt<N>& shape, Basis<N>& rows) const {
    State s{{}, {}, rows};
    for (int i = 0; i < 4; ++i) {
      s.r[i] = shape.r[i];
      for (int j = 0; j < i; ++j) s.mu[i][j] = shape.mu[i][j];
    }
    balance<0>(s), balance<1>(s), balance<2>(s), balance<3>(s);
    // Bit k is set while the pair (k - 1, k) may want a swap.
    unsigned pending = 0b1110;
    for (int turn = 0; pending && turn < 1000; ++turn) {
      if (pending & 0b0100) pending = improve<2>(s) ? 0b1110 : pending & 0b1010;
      if (pending & 0b0010) pending = improve<1>(s) ? pending | 0b0100 : pending & 0b1100;
      if (pending & 0b1000) pending = improve<3>(s) ? pending | 0b0100 : pending & 0b0110;
      subtract<2, 0>(s, field_.round(s.mu[2][0]));
      subtract<3, 1>(s, field_.round(s.mu[3][1]));
      subtract<3, 0>(s, field_.round(s.mu[3][0]));
    }
  }

 private:
  static constexpr double kGain = 0.93;  // a swap must shrink the norm of r[k - 1] this much
  static constexpr int kNeighbours = N == 2 ? 6 : 28;
  const Field<N>& field_;
  V neighbours_[kNeighbours / N][N];  // [group][lane]: that lane of N short integers

  struct State {
    V mu[4][4], r[4];
    Basis<N>& rows;
  };

  template <int K, int J> static void subtract(State& s, V a) {
    s.rows[K].add(-a, s.rows[J]);
    s.mu[K][J] -= a;
    for (int j = 0; j < J; ++j) s.mu[K][j] -= a * s.mu[J][j];
  }

  template <int K> void balance(State& s) const {
    const auto unit = field_.balancing_unit(s.r[K]);
    s.r[K] *= unit.value * unit.value;
    s.rows[K] = s.rows[K].scaled(unit.value);
    for (int j = 0; j < K; ++j) s.mu[K][j] *= unit.value;
    for (int i = K + 1; i < 4; ++i) s.mu[i][K] *= unit.inverse;
  }

  // The nearest integer need not give the least norm, and taking it can stall the reduction.
  // Returns the least norm of ratio + (m - a)^2 over the short integers a, and that a.
  std::pair<double, V> best_neighbour(V m, V ratio) const {
    V norm = INFINITY, index = 0.0;
    for (int group = 0; group < kNeighbours / N; ++group) {
      V norms = 1.0;
      for (int l = 0; l < N; ++l) {
        const V gap = neighbours_[group][l] - m[l];
        norms *= gap * gap + ratio[l];
      }
      index = norms.v < norm.v ? V(static_cast<double>(group)).v : index.v;
      norm = min(norms, norm);
    }
    const double best = least(norm);
    const int slot = __builtin_ctz(at_most(norm, best) | 1u << (N - 1));
    V a = 0.0;
    for (int l = 0; l < N; ++l) a.set(l, neighbours_[static_cast<int>(index[slot])][l][slot]);
    return {best, a};
  }

  // Size-reduces row K against row K - 1, and swaps the two if that pays.
  template <int K> bool improve(State& s) const {
    constexpr int J = K - 1;
    V a = field_.round(s.mu[K][J]), m = s.mu[K][J] - a;
    const V ratio = s.r[K] / s.r[J];
    bool swap = product(ratio + m * m) < kGain;
    if (!swap && product(ratio) < 0.3) {
      const auto [norm, step] = best_neighbour(m, ratio);
      if (norm < kGain) swap = true, a += step;
    }
    subtract<K, J>(s, a);
    if (!swap) return false;

    m = s.mu[K][J];
    const V shrink = ratio + m * m, inverse = 1.0 / shrink;
    s.r[J] *= shrink;
    s.r[K] *= inverse;
    s.mu[K][J] = m * inverse;
    std::swap(s.rows[K], s.rows[J]);
    for (int j = 0; j < J; ++j) std::swap(s.mu[K][j], s.mu[J][j]);
    for (int i = K + 1; i < 4; ++i) {
      const V along = s.mu[i][K];
      s.mu[i][K] = s.mu[i][J] - m * along;
      s.mu[i][J] = along + s.mu[K][J] * s.mu[i][K];
    }
    balance<J>(s), balance<K>(s);
    return true;
  }
};

}  // namespace ZETASYNTH_BUILD
