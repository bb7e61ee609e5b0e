// What Python tells the kernel about a gate set, and what the two exchange in a scan.
//
// Exact elements of the order are 4N integers: entry N i + k multiplies eta^k times basis
// quaternion i.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

#include "fixed.hpp"
#include "lanes.hpp"

namespace ZETASYNTH_BUILD {

using Embedded = std::vector<Fixed>;  // one value per lane
using EmbeddedQuaternion = std::array<Embedded, 4>;
using Integers = std::vector<std::int64_t>;

struct Tables {
  std::vector<Embedded> orthogonal_basis;  // of O_K
  std::vector<Embedded> power_basis;       // 1, eta, eta^2, ...
  std::vector<Embedded> power_dual;        // its dual under the trace
  std::vector<Embedded> fundamental_units;
  Integers top_power;  // eta^N in the power basis
  std::vector<EmbeddedQuaternion> order_basis, order_dual;
  // Signed square roots of the norms at levels 0 to 2N - 1. They double every 2N levels.
  std::vector<Embedded> scales;
  // Per syllable: its unit quaternion, its axis, and its length in edges.
  std::vector<EmbeddedQuaternion> rotations;
  std::vector<int> axes, lengths;
  // steps[level % N][s] is twice the matrix (by rows) that takes syllable s off the front of an
  // element of that level. One more matrix at the end removes a scalar factor, two levels.
  std::vector<std::vector<Integers>> steps;
  std::vector<Integers> units;  // the elements of level 0
};

using Path = std::vector<int>;  // syllables, leftmost first
using Levels = std::uint64_t;   // bit b stands for level base + b

// Words that start with `prefix`. Levels count the edges after the prefix.
struct Task {
  Quaternion<Fixed> target;
  double cap;      // radius of the region that the cells enclose
  double epsilon;  // at most `cap`; words clearly further away are dropped
  Path prefix;
  int base;
  int cell_radius;             // a vertex is a cell for the levels at most this many edges past it
  std::vector<Levels> wanted;  // by the number of dear syllables between the prefix and the cell
  std::vector<double> prices;  // per syllable
  int dear_length;             // the syllables of this length are dear; 0 if none is
  double price_limit;          // words that clearly cost more are dropped
  bool stop_early;             // leave out the levels that cannot beat a word already found
  bool may_split;              // replace a cell that is too large by its children
  std::int64_t work_limit;
};

struct Hit {
  double price;
  Path path;  // includes the prefix
  int unit;   // index of the final factor in Tables::units
  // The word is the target times this, up to sign. The last three are good to 2^-24 of the region's radius.
  std::array<double, 4> offset;
};

struct Outcome {
  std::vector<Hit> hits;
  std::int64_t work = 0;
  Levels unfinished = 0;   // levels that were not searched in full, for any reason
  bool exhausted = false;  // the work limit was one of the reasons
  double width = 0;        // norm of the range of the outermost coordinate, at the root and `base`
  double residual = 0;     // the largest miss of the sphere equation among the hits: pure rounding
};

// Rounded as Python rounds a cost, so that the two compare equal. Each price is 1 or that of sqrt(T).
inline double price_of(const Path& path, const std::vector<double>& prices) {
  double plain = 0, roots = 0, root_price = 0;
  for (int s : path) {
    ++(prices[s] == 1 ? plain : roots);
    root_price = std::max(root_price, prices[s]);
  }
  return plain + root_price * roots;
}

template <int N> Lanes<N> to_lanes(const Embedded& x) {
  Lanes<N> lanes = 0.0;
  for (int l = 0; l < N; ++l) lanes.set(l, x.at(l).to_double());
  return lanes;
}

template <int N> Vector<N> to_lanes(const EmbeddedQuaternion& q) {
  return {{to_lanes<N>(q[0]), to_lanes<N>(q[1]), to_lanes<N>(q[2]), to_lanes<N>(q[3])}};
}

inline Quaternion<Fixed> lane_zero(const EmbeddedQuaternion& q) {
  return {{q[0].at(0), q[1].at(0), q[2].at(0), q[3].at(0)}};
}

}  // namespace ZETASYNTH_BUILD
