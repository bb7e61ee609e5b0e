// The diagonal parts of one level that lie in a thin sector of the disc.
//
// In units of the level's scale, a point has deficit s and tangent t in lane 0. It belongs if it is
// in the unit disc in every lane, s <= depth and |t| <= slope (1 - s). A cap is the sector that
// just holds it, and a band is the part of a sector that is within some thickness of its depth.
// Points are anchor + n long + m short: n ranges over a box that covers the region,
// and m over the chords of that line. Both boxes are widened by far more than their rounding, and
// each point is then measured afresh from its exact coordinates.
#pragma once

#include "plane.hpp"

namespace ZETASYNTH_BUILD {

template <int N> struct SectorPoint {
  Diagonal<N> u;
  double deficit, tangent;
  Lanes<N> room;  // 1 - |u|^2; good to kRoomError in the lanes from 1
};

template <int N> class Sector {
  using V = Lanes<N>;
  using Real = RealInteger<N>;

 public:
  // The relative slack on every comparison. docs/internals/algorithm.md gives the argument.
  static constexpr double kSlack = 0x1p-32, kRoomError = 0x1p-44;
  static constexpr int kLineWork = 10, kPointWork = 12, kLevelWork = 50 * N;

  Sector(const Tree<N>& tree, const Fixed& cosine, const Fixed& sine, double depth, double slope, double thickness)
      : tree_(tree),
        plane_(tree, cosine, sine),
        depth_(depth),
        thickness_(thickness),
        inset_(depth - thickness),
        slope_(slope),
        width_(std::min(slope, 1.0)) {}

  // False if machine words do not suffice.
  bool prepare() { return plane_.reduce(thickness_ / 2, width_); }

  // Four times the norm of a level, which is that of its doubled elements.
  Real squared_radius(int level) const {
    const V scale = tree_.order.scale(level % (2 * N));
    Real square = Real::nearest(tree_.field, scale * scale * 4.0);
    for (UnsignedWide& coefficient : square.c) coefficient <<= 2 * (level / (2 * N));
    return square;
  }
  V radius(int level) const { return abs(tree_.order.scale(level)) * 2.0; }

  // Hands `take` the points, and a few just outside, until it returns false. True if that was all of
  // them. Past the level of the longest syllable, those with |u| = 1 may be left out: each is a
  // multiple of a z rotation by one syllable.
  template <class Take>
  bool list(int level, int line_points, std::int64_t& work, std::int64_t work_limit, Take take) const {
    work += kLevelWork;
    const V radii = radius(level), shrink = 1.0 / radii;
    const auto anchor = plane_.anchor(level, radii[0] * (inset_ + thickness_ / 2));
    if (!anchor) return false;
    const auto& basis = plane_.basis();
    PlaneVector<N> start = Plane<N>::whiten(basis, plane_.point(*anchor, level)).scaled(shrink);
    start.x.set(
        0, start.x[0] - 1 - 2 * inset_ / thickness_);  // the region is now within the square or the disc of radius 1
    const PlaneVector<N> along = basis.whitened[0].scaled(shrink), across = basis.whitened[1].scaled(shrink);

    bool going = true, complete = true;
    const auto visit_line = [&](V n) {
      work += kLineWork;
      const PlaneVector<N> base = start.plus(n, across);
      const V size = 1 + sum(length(start) + abs(n) * length(across));
      const Diagonal<N> origin = anchor->plus(Real::nearest(tree_.field, n), basis.exact[1]);
      const Chords chords = chords_of(base, along, size[0]);
      if (chords.may_be_tangent && level > tree_.longest_syllable && is_tangent(origin, level)) return true;
      int count = 0;
      complete &= list_box(chords.low, chords.high, [&](V m) {
        work += kPointWork;
        const Diagonal<N> u = origin.plus(Real::nearest(tree_.field, m), basis.exact[0]);
        if (const auto point = measured(u, level, shrink)) going = take(*point), ++count;
        return going && work < work_limit && count < line_points;
      });
      return going && work < work_limit;
    };

    V reach = length(along);
    reach.set(0, std::abs(along.x[0]) + std::abs(along.y[0]));
    const V area = cross(along, across), middle = cross(start, along) / area;
    const V half = reach * (1 + kSlack * (1 + sum(length(start)))) / abs(area);
    return list_box(middle - half, middle + half, visit_line) && complete;
  }

 private:
  const Tree<N>& tree_;
  Plane<N> plane_;
  double depth_, thickness_, inset_, slope_, width_;

  struct Chords {
    V low, high;
    bool may_be_tangent;
  };

  // The m for which base + m along may be in the region. `size` bounds the terms that gave the base.
  Chords chords_of(const PlaneVector<N>& base, const PlaneVector<N>& along, double size) const {
    const double slack = kSlack * size, square_slack = slack * size;
    const V inverse = 1.0 / dot(along, along), height = cross(along, base);
    const V room = 1.0 - height * height * inverse, foot = -dot(base, along) * inverse;
    const V half = sqrt(max(room + square_slack, 0.0) * inverse);
    Chords chords{foot - half, foot + half, std::abs(room[1]) < square_slack};

    const double s = inset_ + (base.x[0] + 1) * thickness_ / 2, t = base.y[0] * width_;
    const double ds = along.x[0] * thickness_ / 2, dt = along.y[0] * width_;
    // The disc is where c + 2 b m - a m^2 >= 0.
    const double a = ds * ds + dt * dt, b = ds * (1 - s) - t * dt;
    const double c = s * (2 - s) - t * t + square_slack * (depth_ + width_ * width_);
    const double discriminant = b * b + a * c;
    const bool misses = discriminant < 0 || (at_most(room + square_slack, 0.0) >> 1);
    const double q = b + std::copysign(std::sqrt(std::max(discriminant, 0.0)), b);
    const double other_root = q == 0 ? 0 : -c / q;
    double low = misses ? INFINITY : std::min(q / a, other_root), high = std::max(q / a, other_root);

    const auto require = [&](double rate, double limit) {  // rate m <= limit
      if (rate > 0) high = std::min(high, limit / rate);
      if (rate < 0) low = std::max(low, limit / rate);
      if (rate == 0 && limit < 0) low = INFINITY;
    };
    require(ds, depth_ + thickness_ * slack - s);
    if (inset_) require(-ds, s - inset_);
    for (const double side : {1.0, -1.0}) require(side * dt + slope_ * ds, slope_ * (1 - s + slack) - side * t);
    chords.low.set(0, low), chords.high.set(0, high);
    return chords;
  }

  // The slack around an exact tangent can hold any number of points, none of them in the disc.
  // The radius's power of two comes off both sides first, or their squares would wrap around.
  bool is_tangent(const Diagonal<N>& origin, int level) const {
    const auto& basis = plane_.basis();
    const int twos = level / (2 * N), rest = level % (2 * N);
    if (!all_at_most(radius(rest) * length(basis.whitened[0]), 0x1p56)) return false;  // they still could
    const Diagonal<N>& along = basis.exact[0];
    Real height = along.w * origin.z - along.z * origin.w;
    for (UnsignedWide& coefficient : height.c) {
      if (coefficient & ((UnsignedWide{1} << twos) - 1)) return false;
      coefficient = static_cast<Wide>(coefficient) >> twos;
    }
    return height * height == squared_radius(rest) * along.squared_magnitude();
  }

  // Hands `take` the integers of a box, from the middle outward, until it returns false. True if that
  // was all of them: a box too large for the grid's table gives only those in the table.
  template <class Take> bool list_box(V low, V high, Take take) const {
    if (at_most(low, high) != (1u << N) - 1) return at_most(high, low);  // false if only for a NaN
    const Field<N>& field = tree_.field;
    const V middle = (low + high) * 0.5;
    if (!all_at_most(abs(middle), kLargestStep)) return false;
    const V whole = field.round(middle), half = (high - low) * 0.5 + (1 + sum(abs(middle))) * kRoomError;
    const auto unit = field.balancing_unit(half * half);
    const V centre = (middle - whole) * unit.value, nearest = field.round(centre);
    const V offset = nearest - centre, reach = half * abs(unit.value) + sum(abs(centre)) * kRoomError;

    bool going = true;
    const auto visit = [&](int index) {
      const V step = tree_.grid.point(index);
      if (!all_at_most(abs(step + offset), reach)) return;
      const V integer = whole + (nearest + step) * unit.inverse;
      going = all_at_most(abs(integer), kLargestStep) && take(field.round(integer));
    };
    const bool fits = tree_.grid.search(tree_.grid.box(offset, reach), [&](int first, std::uint64_t mask) {
      for (; mask && going; mask &= mask - 1) visit(first + __builtin_ctzll(mask));
    });
    for (int index = 0; !fits && going && index < tree_.grid.size(); ++index) visit(index);
    return fits && going;
  }
  static constexpr double kLargestStep = 0x1p44;  // so that doubles hold its coefficients with room to spare

  std::optional<SectorPoint<N>> measured(const Diagonal<N>& u, int level, V shrink) const {
    if (!u.fits()) return std::nullopt;  // far outside, since the scale is much smaller
    const PlaneVector<N> lanes = plane_.point(u, level).scaled(shrink);
    const double s = lanes.x[0], t = lanes.y[0];
    V room = 1.0 - dot(lanes, lanes), error = kRoomError;
    room.set(0, s * (2 - s) - t * t);
    error.set(0, kSlack * depth_);
    const bool inside = s <= depth_ * (1 + kSlack) && std::abs(t) <= slope_ * (1 - s + kSlack);
    if (!inside || !all_at_most(-error, room)) return std::nullopt;
    return SectorPoint<N>{u, s, t, room};
  }
};

}  // namespace ZETASYNTH_BUILD
