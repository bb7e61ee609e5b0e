// The lattice at which a scan starts.
//
// Whitening stretches lane 0 by up to 1 / cap^2, far more than doubles can take at once. So the cap
// shrinks in stages. Each stage computes doubles afresh from exact coordinates, reduces them, and
// applies the resulting row operations to the coordinates.
#pragma once

#include <optional>

#include "lattice.hpp"

namespace ZETASYNTH_BUILD {

template <int N> class RootBuilder {
  using V = Lanes<N>;
  using Element = typename Order<N>::Element;
  using Elements = std::array<Element, 4>;

 public:
  RootBuilder(const Tables& tables, const Field<N>& field, const Order<N>& order, const Reducer<N>& reducer)
      : field_(field),
        order_(order),
        reducer_(reducer),
        top_power_(tables.top_power),
        eta_(tables.power_basis.at(1).at(0)) {
    for (int i = 0; i < 4; ++i) order_basis_[i] = lane_zero(tables.order_basis.at(i));
    for (int level = 0; level < 2 * N; ++level) scales_[level] = tables.scales.at(level).at(0);
  }

  // Nothing comes back if the lattice is too skewed for 64-bit coordinates.
  std::optional<Lattice<N>> build(const Task& task) const {
    Quaternion<Fixed> target = task.target;
    for (int s : task.prefix) target = order_.syllables[s].exact_inverse * target;
    const View view = view_from(target);

    Lattice<N> lattice;
    lattice.frame = {{1.0, 0.0, 0.0, 0.0}};
    for (int c = 0; c < 4; ++c) lattice.frame[c].set(0, target[c].to_double());
    for (int parity = 0; parity < 2; ++parity)
      lattice.stretch[parity] = order_.scale(task.base) / order_.scale(task.base + parity);

    Elements basis{};
    Element anchors[2] = {};
    for (int i = 0; i < 4; ++i) basis[i][N * i] = 1;
    for (double cap = 1;;) {
      const bool last = cap == task.cap;
      cap = std::max(task.cap, cap * kStage);
      const Region<N> region(cap);
      for (int i = 0; i < 4; ++i) lattice.basis[i] = whiten(view, region, basis[i], task.base, false);
      for (int p = 0; p < 2; ++p) lattice.anchors[p] = whiten(view, region, anchors[p], task.base + p, true);
      if (last) {
        lattice.settle(field_, reducer_);
        if (!spans_order(lattice, region, task.base)) return std::nullopt;
        return lattice;
      }
      if (!advance(lattice, basis, anchors)) return std::nullopt;
    }
  }

 private:
  static constexpr double kStage = 0x1p-9;
  const Field<N>& field_;
  const Order<N>& order_;
  const Reducer<N>& reducer_;
  Integers top_power_;
  Fixed eta_, scales_[2 * N];
  Quaternion<Fixed> order_basis_[4];

  // Lane 0 of the order's basis over Z, as (p, q) relative to the target.
  using View = std::array<Quaternion<Fixed>, 4 * N>;
  View view_from(const Quaternion<Fixed>& target) const {
    View view;
    for (int i = 0; i < 4; ++i) {
      view[N * i] = target.conjugate() * order_basis_[i];
      for (int k = 1; k < N; ++k) view[N * i + k] = view[N * i + k - 1].scaled(eta_);
    }
    return view;
  }

  Vector<N> whiten(const View& view, const Region<N>& region, const Element& x, int level, bool is_point) const {
    Vector<N> w = {{0.0, 0.0, 0.0, 0.0}};
    const V shrink = 1.0 / order_.scale(level);
    for (int i = 0; i < 4; ++i) {
      V digits = 0.0;
      for (int k = 0; k < N; ++k) digits.set(k, static_cast<double>(x[N * i + k]));
      w.add(field_.from_powers(digits) * shrink, order_.basis[i]);
    }
    Quaternion<Fixed> exact;
    for (int j = 0; j < 4 * N; ++j)
      if (x[j])
        for (int c = 0; c < 4; ++c) exact[c].add(x[j], view[j][c]);
    if (is_point) exact[0].add(-(std::int64_t{1} << level / (2 * N)), scales_[level % (2 * N)]);
    const double centre = is_point ? Region<N>::kRadial * Region<N>::kCentre : 0;
    w[0].set(0, -exact[0].to_double() * shrink[0] * region.radial - centre);
    for (int c = 1; c < 4; ++c) w[c].set(0, exact[c].to_double() * shrink[0] * region.tangent);
    return w;
  }

  // One stage: reduces the doubles, and carries the outcome over to the exact coordinates.
  bool advance(const Lattice<N>& lattice, Elements& basis, Element* anchors) const {
    Basis<N> change, reduced;
    for (int i = 0; i < 4; ++i)
      for (int j = 0; j < 4; ++j) change[i][j] = i == j ? 1.0 : 0.0;
    reducer_.reduce(GramSchmidt<N>(lattice.basis), change);
    Elements next{};
    for (int i = 0; i < 4; ++i) {
      if (!add_combination(next[i], change[i], basis)) return false;
      reduced[i] = {{0.0, 0.0, 0.0, 0.0}};
      for (int j = 0; j < 4; ++j) reduced[i].add(change[i][j], lattice.basis[j]);
    }
    basis = next;
    const GramSchmidt<N> shape(reduced);
    for (int p = 0; p < 2; ++p)
      if (!add_combination(anchors[p], shape.nearest(field_, lattice.anchors[p], lattice.stretch[p]).scaled(-1.0),
                           basis))
        return false;
    return true;
  }

  // x += sum of factors[j] * basis[j], exactly. False on overflow.
  bool add_combination(Element& x, const Vector<N>& factors, const Elements& basis) const {
    Wide full[4][2 * N - 1] = {};
    for (int j = 0; j < 4; ++j) {
      const V digits = nearest_integer(field_.to_powers(factors[j]));
      if (!all_at_most(abs(digits), 0x1p50)) return false;
      for (int a = 0; a < N; ++a)
        for (int i = 0; i < 4; ++i)
          for (int b = 0; b < N; ++b)
            full[i][a + b] += Wide{static_cast<std::int64_t>(digits[a])} * basis[j][N * i + b];
    }
    for (int i = 0; i < 4; ++i) {
      for (int k = 2 * N - 2; k >= N; --k)
        for (int a = 0; a < N; ++a) full[i][k - N + a] += full[i][k] * top_power_[a];
      for (int k = 0; k < N; ++k) {
        const Wide total = full[i][k] + x[N * i + k], limit = Wide{1} << 60;
        if (total >= limit || total <= -limit) return false;
        x[N * i + k] = static_cast<std::int64_t>(total);
      }
    }
    return true;
  }

  // The row operations passed through doubles. A proper sublattice would have at least four times
  // the Gram determinant of the order, which is 1/16 in each lane.
  bool spans_order(const Lattice<N>& lattice, const Region<N>& region, int level) const {
    const V scale = order_.scale(level);
    V ratio = 16.0;
    for (int i = 0; i < 4; ++i) {
      V side = scale;
      side.set(0, scale[0] / (i ? region.tangent : region.radial));
      ratio *= lattice.shape.r[i] * side * side;
    }
    return std::abs(product(ratio) - 1) < 1e-3;
  }
};

}  // namespace ZETASYNTH_BUILD
