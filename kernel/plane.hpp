// The diagonal parts u = w + z k of the order's elements: a module of rank 2 over O_K.
//
// In lane 0, u is measured from the aim: its tangent runs across that direction, and its deficit
// runs back from the rim. Whitening divides the two by the sides of a thin rectangle. That is far
// more than doubles can take at once, so the rectangle shrinks in stages, and each stage computes
// its doubles afresh from exact coordinates.
#pragma once

#include <optional>

#include "cyclotomic.hpp"
#include "tree.hpp"

namespace ZETASYNTH_BUILD {

// By twice its components.
template <int N> struct Diagonal {
  RealInteger<N> w, z;

  Diagonal plus(const RealInteger<N>& factor, const Diagonal& other) const {
    return {w + factor * other.w, z + factor * other.z};
  }
  RealInteger<N> squared_magnitude() const { return w * w + z * z; }

  // Whether lane 0 stays within the range of Fixed.
  bool fits() const {
    constexpr UnsignedWide kLimit = UnsignedWide{1} << 58;
    for (int j = 0; j < N; ++j)
      if (w.c[j] + kLimit >= 2 * kLimit || z.c[j] + kLimit >= 2 * kLimit) return false;
    return true;
  }
};

template <int N> struct PlaneVector {
  Lanes<N> x, y;  // in lane 0, the deficit and the tangent

  PlaneVector scaled(Lanes<N> factor) const { return {x * factor, y * factor}; }
  PlaneVector plus(Lanes<N> factor, const PlaneVector& other) const {
    return {x + factor * other.x, y + factor * other.y};
  }
  friend Lanes<N> dot(const PlaneVector& a, const PlaneVector& b) { return a.x * b.x + a.y * b.y; }
  friend Lanes<N> cross(const PlaneVector& a, const PlaneVector& b) { return a.x * b.y - a.y * b.x; }
  friend Lanes<N> length(const PlaneVector& a) { return sqrt(dot(a, a)); }
};

template <int N> class Plane {
  using V = Lanes<N>;
  using Real = RealInteger<N>;

 public:
  struct Stage {
    double depth, width;
    Diagonal<N> exact[2];  // a short vector, then a long one
    PlaneVector<N> whitened[2];
  };

  Plane(const Tree<N>& tree, const Fixed& cosine, const Fixed& sine) : tree_(tree) {
    for (int j = 0; j < N; ++j) {
      cosines_[j] = cosine * tree.exact_orthogonal_basis[j];
      sines_[j] = sine * tree.exact_orthogonal_basis[j];
    }
  }

  // False unless the last basis spans the module, and is shaped so that rounding stays below 2^-40.
  bool reduce(double depth, double width) {
    const Real one = Real::whole(1);
    Real sqrt2;
    sqrt2.c[N / 2] = 1;
    Stage stage{1, 1, {{sqrt2, {}}, {one, one}}, {}};
    do {
      stage.depth = std::max(depth, stage.depth * kShrink);
      stage.width = std::max(width, stage.width * kShrink);
      if (!improve(stage)) return false;
      stages_.push_back(stage);
    } while (stage.depth > depth || stage.width > width);
    return is_sound(stage);
  }

  const Stage& basis() const { return stages_.back(); }

  // The lanes of a difference of two points.
  PlaneVector<N> vector(const Diagonal<N>& u) const { return lanes(u, Fixed{}); }

  // The lanes of a point, which in lane 0 start from the aim on the rim of the level.
  PlaneVector<N> point(const Diagonal<N>& u, int level) const {
    Fixed rim;
    rim.add(std::int64_t{2} << level / (2 * N), tree_.exact_scales[level % (2 * N)]);
    return lanes(u, rim);
  }

  // A point near the one that lies `inset` from the rim in lane 0, and at the origin in the others.
  std::optional<Diagonal<N>> anchor(int level, double inset) const {
    Diagonal<N> u;
    for (const Stage& stage : stages_) {
      PlaneVector<N> miss = point(u, level);
      miss.x.set(0, miss.x[0] - inset);
      miss = whiten(stage, miss);
      const auto& [first, second] = stage.whitened;
      const Real n = Real::nearest(tree_.field, cross(miss, first) / cross(first, second));
      miss = miss.plus(n.lanes(tree_.field), second);
      const Real m = Real::nearest(tree_.field, -dot(miss, first) / dot(first, first));
      u = u.plus(n, stage.exact[1]).plus(m, stage.exact[0]);
      if (!u.fits()) return std::nullopt;
    }
    return u;
  }

  static PlaneVector<N> whiten(const Stage& stage, PlaneVector<N> plain) {
    plain.x.set(0, plain.x[0] / stage.depth);
    plain.y.set(0, plain.y[0] / stage.width);
    return plain;
  }

 private:
  static constexpr double kShrink = 0x1p-16;
  static constexpr double kLargestRatio = 0x1p8;  // between the lanes of a vector, and of a length to a height
  const Tree<N>& tree_;
  Fixed cosines_[N], sines_[N];  // of the aim, times each basis element of O_K
  std::vector<Stage> stages_;

  PlaneVector<N> lanes(const Diagonal<N>& u, Fixed deficit) const {
    Fixed tangent;
    for (int j = 0; j < N; ++j) {
      const auto w = static_cast<std::int64_t>(u.w.c[j]), z = static_cast<std::int64_t>(u.z.c[j]);
      deficit.add(-w, cosines_[j]), deficit.add(-z, sines_[j]);
      tangent.add(z, cosines_[j]), tangent.add(-w, sines_[j]);
    }
    PlaneVector<N> result{u.w.lanes(tree_.field), u.z.lanes(tree_.field)};
    result.x.set(0, deficit.to_double());
    result.y.set(0, tangent.to_double());
    return result;
  }

  void measure(Stage& stage) const {
    for (int i = 0; i < 2; ++i) stage.whitened[i] = whiten(stage, vector(stage.exact[i]));
  }

  // The reducer works in rank 4, so two long orthogonal vectors fill the places that are left.
  bool improve(Stage& stage) const {
    measure(stage);
    const auto& [first, second] = stage.whitened;
    const V padding = sum(length(first) + length(second)), o = 0.0, l = 1.0;
    const Basis<N> padded = {
        {{{first.x, first.y, o, o}}, {{second.x, second.y, o, o}}, {{o, o, padding, o}}, {{o, o, o, padding}}}};
    Basis<N> change = {{{{l, o, o, o}}, {{o, l, o, o}}, {{o, o, l, o}}, {{o, o, o, l}}}};
    tree_.reducer.reduce(GramSchmidt<N>(padded), change);

    Diagonal<N> next[2];
    for (int i = 0; i < 2; ++i) {
      for (int j = 0; j < 2; ++j) {
        if (!all_at_most(abs(change[i][j]), 0x1p50)) return false;
        next[i] = next[i].plus(Real::nearest(tree_.field, change[i][j]), stage.exact[j]);
      }
      if (!next[i].fits()) return false;
    }
    std::copy_n(next, 2, stage.exact);
    measure(stage);
    return true;
  }

  // The row operations passed through doubles. The module's cells have area sqrt(2) in each lane,
  // and a proper submodule would have at least twice the product.
  static bool is_sound(const Stage& stage) {
    const auto& [first, second] = stage.whitened;
    const V area = abs(cross(first, second));
    const auto is_level = [](V lengths) { return all_at_most(sum(lengths), lengths * kLargestRatio); };
    const double index = product(area * std::sqrt(0.5)) * stage.depth * stage.width;
    return std::abs(index - 1) < 1e-3 && is_level(length(first)) && is_level(length(second)) &&
           all_at_most(length(first) * length(second), area * kLargestRatio);
  }
};

}  // namespace ZETASYNTH_BUILD
