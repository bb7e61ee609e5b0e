// The quaternion order in exact integers: coordinates, the sublattice of each syllable, and the
// reading of a path.
#pragma once

#include <optional>
#include <type_traits>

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

  Order(const Tables& tables, const Field<N>& field) : field_(field) {
    for (int i = 0; i < 4; ++i) {
      basis[i] = to_lanes<N>(tables.order_basis.at(i));
      dual_[i] = to_lanes<N>(tables.order_dual.at(i));
    }
    for (int level = 0; level < 2 * N; ++level) scales_[level] = to_lanes<N>(tables.scales.at(level));
    for (std::size_t s = 0; s < tables.rotations.size(); ++s)
      syllables.push_back({to_lanes<N>(tables.rotations[s]).conjugate(), lane_zero(tables.rotations[s]).conjugate(),
                           tables.axes.at(s), tables.lengths.at(s)});
    for (const Integers& unit : tables.units) std::copy_n(unit.begin(), kRank, units_.emplace_back().begin());
    for (const Integers& step : tables.steps.at(0)) tabulate_obstructions(step);
    for (int level = 0; level < N; ++level)
      for (const Integers& step : tables.steps.at(level)) {
        auto& wide = wide_steps_[level].emplace_back();
        auto& narrow = narrow_steps_[level].emplace_back();
        for (int i = 0; i < kRank; ++i)
          for (int j = 0; j < kRank; ++j) narrow.column[j][i] = wide.column[j][i] = step.at(i * kRank + j);
      }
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
    if (!peel(y, level, kNarrowLevel, wide_steps_, accept)) return std::nullopt;
    std::array<std::int32_t, kRank> narrow;
    std::copy(y.begin(), y.end(), narrow.begin());
    if (!peel(narrow, level, 0, narrow_steps_, accept)) return std::nullopt;
    std::copy(narrow.begin(), narrow.end(), y.begin());
    const auto unit = std::find(units_.begin(), units_.end(), y);
    if (level < 0 || unit == units_.end()) return std::nullopt;
    return static_cast<int>(unit - units_.begin());
  }

 private:
  const Field<N>& field_;
  // Up to this level a coordinate is below 2^28, and 32 bits make a step several times faster.
  static constexpr int kNarrowLevel = 2 * N * 22;
  // Sums of columns wrap around, which leaves exact any result that fits.
  template <class Int> struct Matrix {
    using Entry = std::make_unsigned_t<Int>;
    typedef Entry Column __attribute__((vector_size(kRank * sizeof(Entry))));
    Column column[kRank];
  };
  template <class Int> using Steps = std::array<std::vector<Matrix<Int>>, N>;  // [level % N][syllable]
  Steps<std::int64_t> wide_steps_;
  Steps<std::int32_t> narrow_steps_;
  std::vector<Element> units_;
  std::vector<std::array<std::array<std::uint16_t, 256>, 2>> obstructions_;  // by low and high byte
  Vector<N> dual_[4];
  V scales_[2 * N], lifts_[1 << N];

  // Takes syllables off y until its level is at most `last`. False if none fits, or one is refused.
  template <class Int, class Accept>
  bool peel(std::array<Int, kRank>& y, int& level, int last, const Steps<Int>& steps, Accept& accept) const {
    const int scalar = static_cast<int>(syllables.size());
    while (level > last) {
      Residue bits = 0;
      for (int i = 0; i < kRank; ++i) bits |= static_cast<Residue>(y[i] & 1) << i;
      unsigned fitting = 0;
      for (int s = 0; s <= scalar; ++s) fitting |= unsigned{!obstruction(s, bits)} << s;
      if (!fitting) return false;
      const int s = 31 - __builtin_clz(fitting);  // the scalar first, because syllables also divide multiples of eta
      const auto& step = steps[level % N][s];
      level -= s == scalar ? 2 : syllables[s].length;
      if (s != scalar && !accept(s, level)) return false;
      typename Matrix<Int>::Column twice{};
      for (int j = 0; j < kRank; ++j) twice += step.column[j] * static_cast<typename Matrix<Int>::Entry>(y[j]);
      for (int i = 0; i < kRank; ++i) y[i] = static_cast<Int>(twice[i]) >> 1;
    }
    return true;
  }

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
