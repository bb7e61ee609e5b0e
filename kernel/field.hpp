// The integers O_K in lanes: rounding to them, their coefficients, and their units.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "tables.hpp"

namespace ZETASYNTH_BUILD {

template <int N> class Field {
  using V = Lanes<N>;

 public:
  struct Unit {
    V value, inverse;
  };

  LaneMatrix<N> from_orthogonal, to_orthogonal, from_powers, to_powers;

  explicit Field(const Tables& tables) {
    for (int j = 0; j < N; ++j) {
      const V basis = to_lanes<N>(tables.orthogonal_basis.at(j));
      const V dual = to_lanes<N>(tables.power_dual.at(j));
      from_orthogonal.column[j] = basis;
      from_powers.column[j] = to_lanes<N>(tables.power_basis.at(j));
      for (int l = 0; l < N; ++l) {
        to_orthogonal.column[l].set(j, basis[l] / sum(basis * basis));
        to_powers.column[l].set(j, dual[l]);
      }
    }
    tabulate_units(tables);
  }

  // The basis is orthogonal, so rounding coefficients gives the nearest integer.
  V round(V x) const { return from_orthogonal(nearest_integer(to_orthogonal(x))); }

  // A unit u that makes the lanes of squares * u^2 about equal.
  Unit balancing_unit(V squares) const {
    bool far;
    Unit total = units_[lookup(squares, far)];
    for (int turn = 0; far && turn < 200; ++turn) {
      const Unit& next = units_[lookup(squares * total.value * total.value, far)];
      total = {total.value * next.value, total.inverse * next.inverse};
    }
    return total;
  }

 private:
  // The table is indexed by the rounded log2 of each lane over lane 0, in [-kReach, kReach).
  static constexpr int kReach = 8;
  std::vector<Unit> units_;
  std::vector<std::uint16_t> best_unit_;

  int lookup(V squares, bool& far) const {
    // The bits of a positive double are a piecewise linear log2.
    const auto logs = squares.bits() >> 32;
    int index = 0;
    far = false;
    for (int l = 1; l < N; ++l) {
      const int ratio = static_cast<int>((logs[l] - logs[0] + (1 << 19)) >> 20) + kReach;
      far |= ratio < 0 || ratio >= 2 * kReach;
      index = index * 2 * kReach + std::clamp(ratio, 0, 2 * kReach - 1);
    }
    return best_unit_[index];
  }

  void tabulate_units(const Tables& tables) {
    units_ = {{1.0, 1.0}};
    for (const Embedded& embedded : tables.fundamental_units) {
      const V generator = to_lanes<N>(embedded);
      for (int i = 0, known = static_cast<int>(units_.size()); i < known; ++i) {
        V up = units_[i].value, down = up;
        for (int power = 0; power < 4; ++power) {
          up *= generator;
          down = down / generator;
          units_.push_back({up, 1.0 / up});
          units_.push_back({down, 1.0 / down});
        }
      }
    }
    const auto spread = [](V squares) { return sum(squares) * sum(1.0 / squares); };
    const auto too_wide = [&](const Unit& u) { return spread(u.value * u.value) > 0x1p22; };
    units_.erase(std::remove_if(units_.begin(), units_.end(), too_wide), units_.end());

    int entries = 1;
    for (int l = 1; l < N; ++l) entries *= 2 * kReach;
    for (int entry = 0; entry < entries; ++entry) {
      V squares = 1.0;
      for (int l = N - 1, rest = entry; l > 0; --l, rest /= 2 * kReach)
        squares.set(l, std::ldexp(1.0, rest % (2 * kReach) - kReach));
      const V inverses = 1.0 / squares;
      std::size_t best = 0;
      double least_spread = INFINITY;
      for (std::size_t i = 0; i < units_.size(); ++i) {
        const Unit& u = units_[i];
        const double s = sum(squares * u.value * u.value) * sum(inverses * u.inverse * u.inverse);
        if (s < least_spread) least_spread = s, best = i;
      }
      best_unit_.push_back(static_cast<std::uint16_t>(best));
    }
  }
};

}  // namespace ZETASYNTH_BUILD
