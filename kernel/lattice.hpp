// The lattice of one tree vertex: the words through it, and everything they span over O_K.
//
// The basis is whitened for level `base`. For another level it is multiplied by
// scale(base) / scale(level). The anchors are lattice points near the region's centre, at levels
// base and base + 1. A scalar of O_K moves an anchor two levels on without changing its whitened
// coordinates, so the two serve every deeper level.
#pragma once

#include "order.hpp"
#include "reduction.hpp"
#include "region.hpp"

namespace ZETASYNTH_BUILD {

template <int N> struct Lattice {
  using V = Lanes<N>;

  Basis<N> basis;
  Vector<N> anchors[2];
  V stretch[2];     // from the whitening of the basis to that of each anchor
  Vector<N> frame;  // frame * (p, q) is what follows the vertex in a word, as a unit quaternion
  bool settled = false;
  GramSchmidt<N> shape;  // once settled
  V drift = 0.0;         // bounds how far rounding has moved any point of the region

  // Reduces the basis and brings the anchors back to the centre.
  void settle(const Field<N>& field, const Reducer<N>& reducer) {
    shape = GramSchmidt<N>(basis);
    add_drift();
    reducer.reduce(shape, basis);
    shape = GramSchmidt<N>(basis);
    for (int parity = 0; parity < 2; ++parity) {
      const Vector<N> a = shape.nearest(field, anchors[parity], stretch[parity]);
      for (int j = 0; j < 4; ++j) anchors[parity].add(-a[j] * stretch[parity], basis[j]);
    }
    add_drift();
    settled = true;
  }

 private:
  // Rounding a row operation perturbs the lattice by a linear map, of norm about 2^-53 times the
  // condition number. Sublattices inherit that same map, so errors add along a path and do not
  // compound. The factor allows for 2^8 such roundings at the worse of the two ends of a reduction.
  void add_drift() {
    V longest = 0.0, thinnest = 0.0;
    for (int i = 0; i < 4; ++i) {
      longest = max(longest, dot(basis[i], basis[i]));
      thinnest = max(thinnest, shape.inverse_r[i]);
    }
    const V reach = 1.0 + max(dot(anchors[0], anchors[0]), dot(anchors[1], anchors[1]));
    drift += sqrt(longest * thinnest * reach) * 0x1p-45;
  }
};

// Passes from a vertex to the ends of the syllables that leave it.
template <int N> class Branching {
  using V = Lanes<N>;
  using Residue = typename Order<N>::Residue;

 public:
  // `scale` is that of level `base`, counted from this vertex.
  Branching(const Order<N>& order, const Region<N>& region, const Lattice<N>& parent, V scale)
      : order_(order), parent_(parent) {
    const auto forms = order.coordinate_forms(parent.frame.scaled(scale));
    for (int i = 0; i < 4; ++i) basis_[i] = order.residue(forms, region.plain_vector(parent.basis[i]), miss_);
    for (int parity = 0; parity < 2; ++parity) {
      const Vector<N> x = region.plain_point(parent.anchors[parity]);
      anchors_[parity] = order.residue(forms, x.scaled(1.0 / parent.stretch[parity]), miss_);
    }
  }

  // The residues come from coordinates that must be whole numbers.
  static constexpr double kMissLimit = 1.0 / 16;
  bool reliable() const { return all_at_most(miss_, kMissLimit); }

  // The sublattice that syllable s divides, in a triangular basis found by elimination over F_2.
  // A combination has bit N i + k set for the term eta^k basis[i].
  void descend(int s, Lattice<N>& child) const {
    struct Row {
      unsigned image, combination, pivot;
    } rows[6];  // the index is 4^length
    int count = 0;
    const auto eliminate = [&](Residue y, unsigned combination) {
      Row row{order_.obstruction(s, y), combination, 0};
      for (int i = 0; i < count; ++i) {
        const unsigned use = row.image & rows[i].pivot ? ~0u : 0u;
        row.image ^= rows[i].image & use;
        row.combination ^= rows[i].combination & use;
      }
      row.pivot = row.image & -row.image;
      return row;
    };
    const auto add = [&](Vector<N>& x, unsigned combination, V stretch) {
      for (int j = 0; combination; ++j, combination >>= N) x.add(order_.lift(combination) * stretch, parent_.basis[j]);
    };

    for (int i = 0; i < 4; ++i) {
      Residue y = basis_[i];
      Row row = eliminate(y, 1u << N * i);
      for (int k = 1; row.image; ++k) {
        rows[count++] = row;
        y = Order<N>::times_eta(y);
        row = eliminate(y, 1u << (N * i + k));
      }
      child.basis[i] = {{0.0, 0.0, 0.0, 0.0}};
      add(child.basis[i], row.combination, 1.0);
    }
    for (int parity = 0; parity < 2; ++parity) {
      child.anchors[parity] = parent_.anchors[parity];
      child.stretch[parity] = parent_.stretch[parity];
      add(child.anchors[parity], eliminate(anchors_[parity], 0).combination, parent_.stretch[parity]);
    }
    child.frame = order_.syllables[s].inverse * parent_.frame;
    child.drift = parent_.drift;
  }

 private:
  const Order<N>& order_;
  const Lattice<N>& parent_;
  Residue basis_[4], anchors_[2];
  V miss_ = 0.0;
};

}  // namespace ZETASYNTH_BUILD
