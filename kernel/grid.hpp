// Integers of K in a box, by table.
//
// The shortest integers are listed by length, in blocks of 64. For each block, lane and bin, a mask
// tells which of them lie in or above that bin. The integers in a box are then the AND of 2N masks.
// Bins make a box slightly larger, never smaller.
#pragma once

#include <algorithm>
#include <vector>

#include "field.hpp"

namespace ZETASYNTH_BUILD {

template <int N> class Grid {
  using V = Lanes<N>;
  static constexpr int kBlocks = N == 2 ? 16 : 32, kBins = 512;

 public:
  explicit Grid(const Field<N>& field) {
    // This cube of coefficients holds every integer as short as the last one that is kept.
    const int reach = N == 2 ? 24 : 6, side = 2 * reach + 1;
    int count = 1;
    for (int j = 0; j < N; ++j) count *= side;
    std::vector<std::pair<int, int>> by_length;  // squared length over N, index
    const auto coefficients = [&](int index) {
      V c = 0.0;
      for (int j = 0; j < N; ++j, index /= side) c.set(j, index % side - reach);
      return c;
    };
    for (int index = 0; index < count; ++index) {
      const V c = coefficients(index);
      const int length = static_cast<int>(2 * sum(c * c) - c[0] * c[0]);
      if (length < (reach + 1) * (reach + 1)) by_length.emplace_back(length, index);
    }
    std::sort(by_length.begin(), by_length.end());
    for (int i = 0; i < 64 * kBlocks; ++i)
      points_.push_back(field.from_orthogonal(coefficients(by_length.at(i).second)));
    for (int block = 0; block <= kBlocks; ++block) first_length_[block] = N * by_length.at(64 * block).first - 1e-6;

    bins_per_unit_ = (kBins / 2 - 2) / std::sqrt(first_length_[kBlocks]);
    from_.assign(kBlocks * N * kBins, 0);
    for (int i = 0; i < 64 * kBlocks; ++i) {
      const auto bin = bins(points_[i]);
      for (int l = 0; l < N; ++l) from_[(i / 64 * N + l) * kBins + bin[l]] |= 1ull << i % 64;
    }
    for (int row = 0; row < kBlocks * N; ++row)
      for (int bin = kBins - 1; bin > 0; --bin) from_[row * kBins + bin - 1] |= from_[row * kBins + bin];
  }

  int size() const { return 64 * kBlocks; }
  V point(int index) const { return points_[index]; }

  struct Box {
    typename V::Index low, high;  // bins
    double length;                // the squared length of its furthest corner
  };

  // Holds every p with |p + offset| <= half in all lanes.
  Box box(V offset, V half) const {
    const V corner = half + abs(offset);
    return {bins(-half - offset), bins(half - offset), sum(corner * corner)};
  }

  // Calls take(first, mask) for some blocks. Bit b of a mask stands for point(first + b), and every
  // integer in the box is among them. False if the box is too large for the table.
  template <class Take> bool search(const Box& box, Take take) const {
    if (!(box.length < first_length_[kBlocks])) return false;
    int block = 0;
    do {
      const std::uint64_t* row = &from_[block * N * kBins];
      std::uint64_t inside = ~0ull, above = 0;
      for (int l = 0; l < N; ++l, row += kBins) inside &= row[box.low[l]], above |= row[box.high[l] + 1];
      take(64 * block, inside & ~above);
    } while (first_length_[++block] <= box.length);
    return true;
  }

 private:
  std::vector<V> points_;
  std::vector<std::uint64_t> from_;
  double first_length_[kBlocks + 1];  // just under the squared length of each block's first point
  double bins_per_unit_;

  typename V::Index bins(V x) const { return min(max(x * bins_per_unit_ + kBins / 2.0, 0.0), kBins - 2.0).truncated(); }
};

}  // namespace ZETASYNTH_BUILD
