// The search region, whitened to a unit ball in every lane.
//
// In lanes 1 and up, a word is a point of the unit sphere. In lane 0, write it as target * (p, q),
// and put t = q / cap and s = (1 - p) / depth, with depth = 1 - sqrt(1 - cap^2). Words within the
// cap have 0 <= s < 1. In the coordinates w = (1.25 (s - 0.8), sqrt(0.9375) t) they satisfy
//
//     |w|^2 = 1 + bend * s (s - 1),    bend = 1.5625 - 0.9375 depth / (2 - depth) > 0,
//
// so they lie in the unit ball. With bend = 0 the same equation describes the other lanes.
#pragma once

#include <cmath>

#include "lanes.hpp"

namespace ZETASYNTH_BUILD {

// Slack on every comparison of squared whitened lengths. docs/internals/algorithm.md gives the argument.
constexpr double kMargin = 0x1p-24;
// A cell counts as searched only if rounding moved none of its points by more than this.
constexpr double kDriftLimit = kMargin / 8;

template <int N> struct Region {
  using V = Lanes<N>;
  static constexpr double kRadial = 1.25, kCentre = 0.8, kTangentSquared = 0.9375;

  double depth;
  double radial, tangent;  // whitened length per unit of 1 - p, and of q
  V bend = 0.0;

  explicit Region(double cap)
      : depth(cap * cap / (1 + std::sqrt(1 - cap * cap))),
        radial(kRadial / depth),
        tangent(std::sqrt(kTangentSquared) / cap) {
    bend.set(0, kRadial * kRadial - kTangentSquared * depth / (2 - depth));
    back_radial_.set(0, -1 / radial);
    back_tangent_.set(0, 1 / tangent);
    pole_.set(0, 1 - kCentre * depth);
  }

  // From whitened coordinates back to (p, q): a difference of points, and a point.
  Vector<N> plain_vector(const Vector<N>& w) const {
    return {{w[0] * back_radial_, w[1] * back_tangent_, w[2] * back_tangent_, w[3] * back_tangent_}};
  }
  Vector<N> plain_point(const Vector<N>& w) const {
    Vector<N> x = plain_vector(w);
    x[0] += pole_;
    return x;
  }

  // |t|^2: the squared distance from the target, in units of the cap.
  static double squared_distance(const Vector<N>& w) {
    return (w[1][0] * w[1][0] + w[2][0] * w[2][0] + w[3][0] * w[3][0]) / kTangentSquared;
  }

  // Zero for a word.
  V residual(const Vector<N>& w) const {
    const V s = w[0] / kRadial + kCentre;
    return abs(dot(w, w) - 1.0 - bend * s * (s - 1.0));
  }

 private:
  V back_radial_ = 1.0, back_tangent_ = 1.0, pole_ = 0.0;
};

}  // namespace ZETASYNTH_BUILD
