// The words of one level in one lattice.
//
// A point is the sum of z[j] star[j], where z[j] is an integer of K plus a centre fixed by the
// coordinates outside it. The outer three range over boxes. The last solves the region's equation,
// a quadratic in each lane, and is kept if some choice of the 2^N signs makes it an integer.
// Each coordinate is handled for all partial points at once, which keeps branches predictable.
#pragma once

#include "lattice.hpp"

namespace ZETASYNTH_BUILD {

template <int N> class CellSearch {
  using V = Lanes<N>;

 public:
  enum class Status { kComplete, kTooLarge, kDoubtful };

  std::int64_t work = 0;  // partial points visited

  CellSearch(const Field<N>& field, const Grid<N>& grid, const Region<N>& region)
      : field_(field), grid_(grid), region_(region) {}

  // Calls found(w) for every word, as a whitened point, and for a few near misses.
  // `stretch` takes the basis to the whitening of the level.
  template <class Found> Status run(const Lattice<N>& lattice, const Vector<N>& anchor, V stretch, Found found) {
    if (!all_at_most(lattice.drift, kDriftLimit)) return Status::kDoubtful;
    prepare(lattice.shape, anchor, stretch);
    if (!(open(&start_, 1) && extend(&start_, outer_) && extend(outer_, middle_))) return Status::kTooLarge;
    // The quadratic degenerates if basis[0] points along the target. A child has another basis.
    if (queued_ && !all_at_most(r_[0] * 0x1p-10, leading_)) return Status::kTooLarge;
    int count = 0;
    if (!drain([&](int parent, int point) { leaves_[count++] = {parent, point}; })) return Status::kTooLarge;
    if (count) solve(count, found);
    return Status::kComplete;
  }

 private:
  static constexpr int kCapacity = 2048, kQueueCapacity = 4 * kCapacity;

  // The coordinates above K are chosen, and coordinate K is next.
  template <int K> struct Partial {
    V centre[K + 1];
    V offset;  // centre[K] less its nearest integer
    V room;    // 1 less the squared length so far
    V s;       // the region's radial coordinate so far
    V chosen;  // z[K + 1]
    int parent;
  };
  template <class W> struct Roots {
    W mean, spread;
  };
  struct Leaf {
    int parent, point;
  };
  struct Pending {
    std::uint64_t mask;
    int parent, first;
  };

  const Field<N>& field_;
  const Grid<N>& grid_;
  const Region<N>& region_;
  Basis<N> star_;
  V mu_[4][4], r_[4], inverse_r_[4], slope_[4], leading_, inverse_leading_, vertex_factor_, tolerance_;
  Partial<3> start_;
  Partial<2> outer_[kCapacity];
  Partial<1> middle_[kCapacity];
  typename Grid<N>::Box boxes_[kCapacity];
  Pending queue_[kQueueCapacity + 64];
  Leaf leaves_[kQueueCapacity + 1];
  Roots<Lanes<4>> roots_[kQueueCapacity];
  int queued_ = 0;

  // Rescales to the level, with a unit for each vector so that its boxes are nearly cubes.
  void prepare(const GramSchmidt<N>& shape, const Vector<N>& anchor, V stretch) {
    const V shrink = 1.0 / stretch;
    typename Field<N>::Unit units[4];
    for (int i = 0; i < 4; ++i) {
      units[i] = field_.balancing_unit(shape.r[i] * stretch * stretch);
      const V factor = units[i].value * stretch, inverse = units[i].inverse * shrink;
      star_[i] = shape.star[i].scaled(factor);
      r_[i] = shape.r[i] * factor * factor;
      inverse_r_[i] = shape.inverse_r[i] * inverse * inverse;
      slope_[i] = star_[i][0] * (1 / Region<N>::kRadial);
      start_.centre[i] = shape.coordinate(anchor, i) * inverse;
      for (int j = 0; j < i; ++j) mu_[i][j] = shape.mu[i][j] * units[i].value * units[j].inverse;
    }
    start_.room = 1.0;
    start_.s = Region<N>::kCentre;
    leading_ = r_[0] - region_.bend * slope_[0] * slope_[0];
    inverse_leading_ = 1.0 / leading_;
    vertex_factor_ = region_.bend * slope_[0] * inverse_leading_;
    // An error of kMargin in the equation moves a root by at most this much.
    tolerance_ = sqrt(kMargin * abs(inverse_leading_));
  }

  // Queues the integers in the box of each partial point.
  template <int K> bool open(Partial<K>* partials, int count) {
    int queued = 0;
    work += count;
    // Short loops let the processor overlap many of these long chains.
    const LaneMatrix<N> there = field_.to_orthogonal, back = field_.from_orthogonal;
    for (int i = 0; i < count; ++i) partials[i].offset = nearest_integer(there(partials[i].centre[K]));
    for (int i = 0; i < count; ++i) partials[i].offset = partials[i].centre[K] - back(partials[i].offset);
    for (int i = 0; i < count; ++i)
      boxes_[i] = grid_.box(partials[i].offset, sqrt(max(partials[i].room + kMargin, 0.0) * inverse_r_[K]));
    for (int i = 0; i < count; ++i) {
      const bool fits = grid_.search(boxes_[i], [&](int first, std::uint64_t mask) {
        queue_[queued] = {mask, i, first};
        queued += mask != 0;
      });
      if (!fits || queued >= kQueueCapacity) return false;
    }
    queued_ = queued;
    return true;
  }

  // Takes one integer from each queued mask and queues the rest again: no branch on the masks.
  template <class Visit> bool drain(Visit visit) {
    int end = queued_, next = 0;
    for (; next < end && end < kQueueCapacity; ++next) {
      const Pending entry = queue_[next];
      const std::uint64_t rest = entry.mask & (entry.mask - 1);
      queue_[end] = {rest, entry.parent, entry.first};
      end += rest != 0;
      visit(entry.parent, entry.first + __builtin_ctzll(entry.mask));
    }
    work += next;
    return next == end;
  }

  template <int K> bool extend(const Partial<K>* parents, Partial<K - 1>* children) {
    int count = 0;
    const bool fits = drain([&](int parent, int point) {
      const Partial<K>& p = parents[parent];
      Partial<K - 1>& child = children[std::min(count, kCapacity - 1)];
      const V z = p.offset + grid_.point(point), integer = z - p.centre[K];
      for (int j = 0; j < K; ++j) child.centre[j] = p.centre[j] + integer * mu_[K][j];
      child.room = p.room - z * z * r_[K];
      child.s = p.s + z * slope_[K];
      child.chosen = z;
      child.parent = parent;
      ++count;
    });
    return fits && count < kCapacity && open(children, count);
  }

  // The last coordinate's integer is mean +- spread in each lane. `load` gives a value of each
  // partial point, in as many lanes as W has.
  template <class W, class Load> Roots<W> roots(W point, Load load) const {
    const W z = load([](const Partial<1>& p) { return p.offset; }) + point;
    const W integer = z - load([](const Partial<1>& p) { return p.centre[1]; });
    const W centre = fused(integer, repeat<W>(mu_[1][0]), load([](const Partial<1>& p) { return p.centre[0]; }));
    const W s = fused(z, repeat<W>(slope_[1]), load([](const Partial<1>& p) { return p.s; }));
    const W room = fused(-z * z, repeat<W>(r_[1]), load([](const Partial<1>& p) { return p.room; }));
    const W constant = fused(repeat<W>(region_.bend) * s, s - 1.0, room);
    const W vertex = (s - 0.5) * repeat<W>(vertex_factor_);
    return {vertex - centre, sqrt(max(fused(vertex, vertex, constant * repeat<W>(inverse_leading_)), 0.0))};
  }

  // The mean over the lanes of an integer of K is a whole number. Few sign choices pass that test.
  // A register has four lanes, so with N = 2 it takes two points at a time.
  template <class Found> void solve(int count, Found& found) {
    using W = Lanes<4>;
    const W tolerance = sum(tolerance_) * (1.0 / N), signs = W::Real{1, -1, 1, -1};
    const auto miss = [](W sum) { return abs(sum * (1.0 / N) - nearest_integer(sum * (1.0 / N))); };
    leaves_[count] = leaves_[0];
    for (int i = 0; i < count; i += 4 / N) {
      const Leaf first = leaves_[i], last = leaves_[i + 4 / N - 1];
      roots_[i / (4 / N)] = roots(join(grid_.point(first.point), grid_.point(last.point)), [&](auto part) {
        return join(part(middle_[first.parent]), part(middle_[last.parent]));
      });
    }
    for (int i = 0; i < count; i += 4 / N) {
      const auto [mean, spread] = roots_[i / (4 / N)];
      const W other = swap_neighbours(spread), total = mean + swap_neighbours(mean);
      // The four sign choices within each pair of lanes.
      const W alike = fused(spread + other, signs, total), unlike = total + (spread - other);
      W least;
      if constexpr (N == 2) {
        least = min(miss(alike), miss(unlike));
      } else {
        const W low = W::Real{alike[0], alike[1], unlike[0], unlike[1]};
        least = min(min(miss(low + alike[2]), miss(low + alike[3])), min(miss(low + unlike[2]), miss(low + unlike[3])));
      }
      if (at_most(least, tolerance))
        for (int k = i; k < std::min(i + 4 / N, count); ++k) confirm(leaves_[k], found);
    }
  }

  template <class Found> __attribute__((noinline)) void confirm(Leaf leaf, Found& found) const {
    const Partial<1>& p = middle_[leaf.parent];
    const auto [mean, spread] = roots(grid_.point(leaf.point), [&](auto part) { return part(p); });
    const V z = p.offset + grid_.point(leaf.point), centre = p.centre[0] + (z - p.centre[1]) * mu_[1][0];
    for (int choice = 0; choice < 1 << N; ++choice) {
      V root = mean;
      for (int l = 0; l < N; ++l) root.set(l, mean[l] + (choice >> l & 1 ? -spread[l] : spread[l]));
      const V trace = sum(root) * (1.0 / N);
      if (!all_at_most(abs(trace - nearest_integer(trace)), sum(tolerance_) * (1.0 / N))) continue;
      const V integer = field_.round(root);
      if (!all_at_most(abs(root - integer), tolerance_)) continue;
      Vector<N> w = star_[0].scaled(integer + centre);
      w.add(z, star_[1]);
      w.add(p.chosen, star_[2]);
      w.add(outer_[p.parent].chosen, star_[3]);
      if (all_at_most(region_.residual(w), kMargin)) found(w);
    }
  }
};

}  // namespace ZETASYNTH_BUILD
