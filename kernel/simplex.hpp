// The simplex method for the programs of mixtures: least c.x with A x = b and x >= 0, in five rows.
//
// The caller scales each column to entries of at most 1. The basis is inverted afresh at every
// step, so rounding does not build up. The answer is a proposal, good to about kTolerance.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <vector>

namespace ZETASYNTH_BUILD {

class Simplex {
 public:
  static constexpr int kRows = 5;
  using Column = std::array<double, kRows>;

  struct Optimum {
    std::vector<std::pair<int, double>> weights;  // the positive entries of x
    Column duals;
  };

  // Nothing comes back if the program is infeasible or unbounded, or if rounding defeats the method.
  static std::optional<Optimum> solve(std::vector<double> costs, std::vector<Column> columns, const Column& totals) {
    if (costs.size() != columns.size()) return std::nullopt;
    Simplex simplex(std::move(columns), totals);
    const int count = simplex.count_;
    std::vector<double> artificial(count, 0.0);
    artificial.resize(count + kRows, 1.0);
    costs.resize(count + kRows, 0.0);
    if (!simplex.descend(artificial, false) || !simplex.is_feasible()) return std::nullopt;
    if (!simplex.descend(costs, true) || !simplex.is_feasible()) return std::nullopt;
    Optimum optimum{{}, simplex.duals_};
    for (int i = 0; i < kRows; ++i)
      if (simplex.basis_[i] < count && simplex.values_[i] > 0)
        optimum.weights.emplace_back(simplex.basis_[i], simplex.values_[i]);
    return optimum;
  }

 private:
  static constexpr double kTolerance = 1e-9, kLeeway = 1e-12, kLeastPivot = 1e-11;
  static constexpr int kGreedySteps = 100, kSteps = 2000;  // past the first, Bland's rule breaks any cycle

  std::vector<Column> columns_;  // the last kRows are artificial, and are the first basis
  int count_;                    // of the others
  Column totals_, values_{}, duals_{};
  std::array<int, kRows> basis_;
  std::array<Column, kRows> inverse_{};  // of the basis, by rows

  Simplex(std::vector<Column> columns, const Column& totals)
      : columns_(std::move(columns)), count_(static_cast<int>(columns_.size())), totals_(totals) {
    for (int i = 0; i < kRows; ++i) {
      basis_[i] = count_ + i;
      columns_.emplace_back()[i] = totals[i] < 0 ? -1 : 1;
    }
  }

  static double dot(const Column& a, const Column& b) {
    double total = 0;
    for (int i = 0; i < kRows; ++i) total += a[i] * b[i];
    return total;
  }

  Column in_basis(const Column& column) const {
    Column result;
    for (int i = 0; i < kRows; ++i) result[i] = dot(inverse_[i], column);
    return result;
  }

  bool is_feasible() const {
    for (int i = 0; i < kRows; ++i)
      if (!(values_[i] > -kTolerance && (basis_[i] < count_ || values_[i] < kTolerance))) return false;
    return true;
  }

  // True at the optimum. `pinned` keeps the artificial variables at zero.
  bool descend(const std::vector<double>& costs, bool pinned) {
    for (int step = 0; step < kSteps && invert(); ++step) {
      values_ = in_basis(totals_);
      duals_ = {};
      for (int i = 0; i < kRows; ++i)
        for (int j = 0; j < kRows; ++j) duals_[j] += costs[basis_[i]] * inverse_[i][j];
      const bool is_greedy = step < kGreedySteps;
      const int entering = best_column(costs, is_greedy);
      if (entering < 0) return true;
      const int leaving = blocking_row(in_basis(columns_[entering]), pinned, is_greedy);
      if (leaving < 0) return false;
      basis_[leaving] = entering;
    }
    return false;
  }

  int best_column(const std::vector<double>& costs, bool is_greedy) const {
    Column sizes;
    for (int i = 0; i < kRows; ++i) sizes[i] = std::abs(duals_[i]);
    int best = -1;
    double largest_gain = 0;
    for (int j = 0; j < count_ && (is_greedy || best < 0); ++j) {
      const double gain = dot(duals_, columns_[j]) - costs[j];
      if (gain <= largest_gain || std::count(basis_.begin(), basis_.end(), j)) continue;
      Column magnitudes;
      for (int i = 0; i < kRows; ++i) magnitudes[i] = std::abs(columns_[j][i]);
      if (gain > kLeeway + kTolerance * dot(sizes, magnitudes)) best = j, largest_gain = gain;
    }
    return best;
  }

  // Harris's ratio test: of the rows that block at about the same step, the one with the largest pivot.
  int blocking_row(Column rates, bool pinned, bool is_greedy) const {
    double longest = INFINITY, largest_rate = 0;
    for (double rate : rates) largest_rate = std::max(largest_rate, std::abs(rate));
    const double least_rate = kLeastPivot * std::max(largest_rate, 1.0);
    const auto room = [&](int i) { return std::max(values_[i], 0.0); };
    for (int i = 0; i < kRows; ++i) {
      if (pinned && basis_[i] >= count_) rates[i] = std::abs(rates[i]);
      if (rates[i] > least_rate) longest = std::min(longest, (room(i) + kLeeway) / rates[i]);
    }
    int best = -1;
    for (int i = 0; i < kRows; ++i) {
      if (!(rates[i] > least_rate && room(i) / rates[i] <= longest)) continue;
      if (best < 0 || (is_greedy ? rates[i] > rates[best] : basis_[i] < basis_[best])) best = i;
    }
    return best;
  }

  // Gauss and Jordan's elimination, with partial pivoting.
  bool invert() {
    std::array<Column, kRows> rows;
    for (int i = 0; i < kRows; ++i)
      for (int j = 0; j < kRows; ++j) rows[i][j] = columns_[basis_[j]][i], inverse_[i][j] = i == j;
    for (int j = 0; j < kRows; ++j) {
      int pivot = j;
      for (int i = j + 1; i < kRows; ++i)
        if (std::abs(rows[i][j]) > std::abs(rows[pivot][j])) pivot = i;
      if (!(std::abs(rows[pivot][j]) > 0)) return false;
      std::swap(rows[j], rows[pivot]);
      std::swap(inverse_[j], inverse_[pivot]);
      const double scale = 1 / rows[j][j];
      for (int k = 0; k < kRows; ++k) rows[j][k] *= scale, inverse_[j][k] *= scale;
      for (int i = 0; i < kRows; ++i) {
        const double factor = i == j ? 0 : rows[i][j];
        for (int k = 0; k < kRows; ++k) rows[i][k] -= factor * rows[j][k], inverse_[i][k] -= factor * inverse_[j][k];
      }
    }
    return true;
  }
};

}  // namespace ZETASYNTH_BUILD
