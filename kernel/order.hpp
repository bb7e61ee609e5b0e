// The quaternion order in exact integers: coordinates, the sublattice of each syllable, and the
// reading of a path.
#pragma once

#include <optional>

#include "field.hpp"

namespace ZETASYNTH_BUILD {

template <int N> class Order {
  using V = Lanes<N>;
  static constexpr int kRank = 4 * N;

 public:
  using Element = std::array<std::int64_t, kRank>;
  using Residue = unsigned;  // an Element modulo 2, one bit per entry

  struct Syllable {
    Vector<N> inverse;
    Quaternion<Fixed> exact_inverse;
    int axis, length;
  };

  std::vector<Syllable> syllables;
  Vector<N> basis[4];

  Order(const Tables& tables, const Field<N>& field) : field_(field), steps_(tables.steps) {
    for (int i = 0; i < 4; ++i) {
      basis[i] = to_lanes<N>(tables.order_basis.at(i));
      dual_[i] = to_lanes<N>(tables.order_dual.at(i));
    }
    for (int level = 0; level < 2 * N; ++level) scales_[level] = to_lanes<N>(tables.scales.at(level));
    for (std::size_t s = 0; s < tables.rotations.size(); ++s)
      syllables.push_back({to_lanes<N>(tables.rotations[s]).conjugate(), lane_zero(tables.rotations[s]).conjugate(),
                           tables.axes.at(s), tables.lengths.at(s)});
    for (const Integers& unit : tables.units) std::copy_n(unit.begin(), kRank, units_.emplace_back().begin());
    for (const Integers& step : steps_.at(0)) tabulate_obstructions(step);
    for (unsigned bits = 0; bits < 1u << N; ++bits) {
      V digits = 0.0;
      for (int k = 0; k < N; ++k) digits.set(k, bits >> k & 1);
      lifts_[bits] = field.from_powers(digits);
    }
  }

  // An element of this level is scale(level) times a unit quaternion in every lane.
  V scale(int level) const {
    const int rest = level & (2 * N - 1);
    return scales_[rest] * std::ldexp(1.0, (level - rest) / (2 * N));
  }

  // The linear forms that give the four coordinates of frame * x.
  std::array<Vector<N>, 4> coordinate_forms(const Vector<N>& frame) const {
    const Vector<N> back = frame.conjugate();
    return {back * dual_[0], back * dual_[1], back * dual_[2], back * dual_[3]};
  }

  // Both round the coordinates of x, and raise `miss` to their distance from the integers.
  Residue residue(const std::array<Vector<N>, 4>& forms, const Vector<N>& x, V& miss) const {
    Residue bits = 0;
    for (int i = 0; i < 4; ++i) bits |= parities(rounded(dot(forms[i], x), miss)) << N * i;
    return bits;
  }
  Element element(const std::array<Vector<N>, 4>& forms, const Vector<N>& x, V& miss) const {
    Element y{};
    for (int i = 0; i < 4; ++i) {
      const V digits = rounded(dot(forms[i], x), miss);
      if (!all_at_most(miss, 1.0)) break;
      for (int k = 0; k < N; ++k) y[N * i + k] = static_cast<std::int64_t>(digits[k]);
    }
    return y;
  }

  // Linear in y, and zero exactly when syllable s divides y from the left.
  unsigned obstruction(int s, Residue y) const { return obstructions_[s][0][y & 255] ^ obstructions_[s][1][y >> 8]; }

  static Residue times_eta(Residue y) { return y << 1 & (N == 2 ? 0xAAu : 0xEEEEu); }  // eta^N is even

  // The integer of K with the low N bits of `bits` as its digits in base eta.
  V lift(unsigned bits) const { return lifts_[bits & ((1u << N) - 1)]; }

  // Exact synthesis: hands the syllables of y to `accept` and returns the index of the unit left
  // over. Nothing comes back if y does not have exactly the norm of its level, or once
  // accept(syllable, edges left) has refused a syllable.
  template <class Accept> std::optional<int> read_path(Element y, int level, Accept accept) const {
    const int scalar = static_cast<int>(syllables.size());
    while (level > 0) {
      Residue bits = 0;
      for (int i = 0; i < kRank; ++i) bits |= static_cast<Residue>(y[i] & 1) << i;
      int s = scalar;  // first, because syllables also divide multiples of eta
      while (s >= 0 && obstruction(s, bits)) --s;
      if (s < 0) return std::nullopt;
      const Integers& step = steps_[level % N][s];
      level -= s == scalar ? 2 : syllables[s].length;
      if (s != scalar && !accept(s, level)) return std::nullopt;
      Element next;
      for (int i = 0; i < kRank; ++i) {
        std::int64_t twice = 0;
        for (int j = 0; j < kRank; ++j) twice += step[i * kRank + j] * y[j];
        next[i] = twice / 2;
      }
      y = next;
    }
    const auto unit = std::find(units_.begin(), units_.end(), y);
    if (level < 0 || unit == units_.end()) return std::nullopt;
    return static_cast<int>(unit - units_.begin());
  }

 private:
  const Field<N>& field_;
  std::vector<std::vector<Integers>> steps_;
  std::vector<Element> units_;
  std::vector<std::array<std::array<std::uint16_t, 256>, 2>> obstructions_;  // by low and high byte
  Vector<N> dual_[4];
  V scales_[2 * N], lifts_[1 << N];

  V rounded(V x, V& miss) const {
    const V digits = field_.to_powers(x), whole = nearest_integer(digits);
    // The second term rejects numbers so large that they would be whole by accident.
    miss = max(miss, abs(digits - whole) + abs(digits) * 0x1p-52);
    return whole;
  }

  void tabulate_obstructions(const Integers& step) {
    auto& table = obstructions_.emplace_back();
    for (int j = 0; j < kRank; ++j) {
      std::uint16_t column = 0;
      for (int i = 0; i < kRank; ++i) column |= (step.at(i * kRank + j) & 1) << i;
      for (unsigned byte = 0; byte < 256; ++byte)
        if (byte >> j % 8 & 1) table[j / 8][byte] ^= column;
    }
  }
};

}  // namespace ZETASYNTH_BUILD
