// TODD: fewer T rotations for one phase polynomial, up to a Clifford. It is due to Heyfron and Campbell
// (arXiv:1712.01557), and the way to find its moves to Vandaele (arXiv:2407.08695).
//
// The rotations' parities are the columns. A move adds one parity z to a set y of them, and z itself is a new column if
// y is odd. That changes only a Clifford if the squares of the columns in y add up to z ∧ w, for some w. Two columns
// that differ by z cancel if y has just one of them.
#pragma once

#include <optional>
#include <set>

#include "polynomial.hpp"

namespace logic {

class Todd {
  static constexpr int kSetsTried = 12;  // for one z, of the sets that span its moves and of their sums

 public:
  // `change_price` is what a changed column costs in two-qubit gates, as a fraction of a T gate.
  Todd(int rank, double change_price, Random& random, Budget& budget)
      : rank_(rank), change_price_(change_price), random_(random), budget_(budget) {}

  // `patience` moves in a row may gain nothing. Returns the columns as they were after the last gain.
  std::vector<Mask> reduced(std::vector<Mask> columns, int patience) {
    columns_ = columns;
    prefers_large_gains_ = random_.below(2);
    for (int idle = 0; !budget_.is_spent();) {
      const std::optional<Move> move = best_move();
      if (!move || (move->gain <= 0 && idle++ >= patience)) break;
      apply(*move);
      if (move->gain <= 0) continue;
      budget_.earn(count(columns) - count(columns_));
      columns = columns_;
      idle = 0;
    }
    return columns;
  }

 private:
  struct Move {
    Mask z;
    Bits y;
    double gain;
  };
  // Two columns and their difference. The second may be one past the last, which stands for a column of zeros.
  struct Pair {
    Mask z;
    int first, second;
  };
  struct Pairs {
    const Pair *first, *last;
    const Pair* begin() const { return first; }
    const Pair* end() const { return last; }
    int size() const { return static_cast<int>(last - first); }
  };
  // A random linear image of a quadratic form, modulo the columns' squares. The second word confirms the first.
  using Hash = std::array<std::uint64_t, 2>;

  const int rank_;
  const double change_price_;
  Random& random_;
  Budget& budget_;
  std::vector<Mask> columns_;
  bool prefers_large_gains_ = true;
  std::vector<std::pair<int, int>> pivots_;  // the two variables of each row's pivot
  std::vector<Hash> wedges_;                 // of each column with each variable

  std::optional<Move> best_move() {
    const std::int64_t size = count(columns_);
    budget_.spend(size * size * (30 + monomials(rank_) / 64) + size * rank_ * rank_ + 2000);
    std::vector<Bits> squares;
    for (Mask column : columns_) squares.push_back(squared(column, rank_, true));
    const Echelon echelon(std::move(squares));
    prepare(echelon);
    const std::vector<Pair> pairs = sorted_pairs();
    std::optional<Move> best;
    for (const Pairs& equal : by_difference(pairs)) {
      if (budget_.is_spent() || (best && best->gain > 0 && best->gain + 2 >= 2 * equal.size())) break;
      std::vector<Bits> sets = sets_for(*equal.first, echelon);
      for (int k = 0; k < std::min(count(echelon.dependencies), kSetsTried); ++k)
        sets.push_back(echelon.dependencies[(equal.first->z + k) % echelon.dependencies.size()]);
      for (int k = 0, spanning = count(sets); spanning > 1 && k < std::min(spanning, kSetsTried); ++k) {
        Bits sum = sets.back();
        sets.push_back(std::move(sum ^= sets[random_.below(spanning)]));
      }
      budget_.spend(count(sets) * (60 + size / 2));
      for (Bits& y : sets)
        if (const double gain = gain_of(equal, y); gain >= 0 && (!best || gain > best->gain))
          best = Move{equal.first->z, std::move(y), gain};
    }
    return best;
  }

  void prepare(const Echelon& echelon) {
    std::vector<Hash> hashes(monomials(rank_));
    std::vector<std::pair<int, int>> variables(hashes.size());
    for (int b = 0; b < rank_; ++b)
      for (int a = 0; a <= b; ++a) {
        hashes[monomial(a, b)] = {random_(), random_()};
        variables[monomial(a, b)] = {a, b};
      }
    pivots_.clear();
    for (const Echelon::Row& row : echelon.rows) {
      Hash sum = hashes[row.pivot];
      row.vector.for_each([&](int index) { add(sum, hashes[index]); });
      hashes[row.pivot] = sum;
      pivots_.push_back(variables[row.pivot]);
    }
    wedges_.assign((columns_.size() + 1) * rank_, {});
    for (int column = 0; column < count(columns_); ++column)
      for (int a = 0; a < rank_; ++a)
        for_each_bit(columns_[column] & ~bit(a),
                     [&](int b) { add(wedges_[column * rank_ + a], hashes[monomial(a, b)]); });
  }

  static void add(Hash& sum, const Hash& term) { sum = {sum[0] ^ term[0], sum[1] ^ term[1]}; }

  std::vector<Pair> sorted_pairs() const {
    std::vector<Pair> pairs;
    for (int first = 0; first < count(columns_); ++first)
      for (int second = first + 1; second <= count(columns_); ++second)
        pairs.push_back({columns_[first] ^ (second < count(columns_) ? columns_[second] : 0), first, second});
    std::stable_sort(pairs.begin(), pairs.end(), [](const Pair& a, const Pair& b) { return a.z < b.z; });
    return pairs;
  }

  std::vector<Pairs> by_difference(const std::vector<Pair>& pairs) {
    std::vector<Pairs> groups;
    for (const Pair& pair : pairs) {
      if (groups.empty() || groups.back().first->z != pair.z) groups.push_back({&pair, &pair});
      ++groups.back().last;
    }
    random_.shuffle(groups);
    if (prefers_large_gains_)
      std::stable_sort(groups.begin(), groups.end(),
                       [](const Pairs& a, const Pairs& b) { return a.size() > b.size(); });
    return groups;
  }

  // For each w in a basis of those that work, the columns whose squares add up to z ∧ w.
  std::vector<Bits> sets_for(const Pair& pair, const Echelon& echelon) {
    budget_.spend(20 + rank_ * rank_ / 2);
    const Hash *first = &wedges_[pair.first * rank_], *second = &wedges_[pair.second * rank_];
    std::array<std::uint64_t, kMaxWires> hashes;
    std::array<Mask, kMaxWires> ws;
    int size = 0;
    for (int a = 0; a < rank_; ++a) {
      if (a == lowest(pair.z)) continue;  // since z ∧ z is zero
      hashes[size] = first[a][0] ^ second[a][0];
      ws[size++] = bit(a);
    }
    std::vector<Bits> sets;
    for (int k = 0; k < size; ++k) {
      const std::uint64_t hash = hashes[k], w = ws[k];
      if (!hash) {
        std::uint64_t confirmation = 0;
        for_each_bit(w, [&](int a) { confirmation ^= first[a][1] ^ second[a][1]; });
        if (!confirmation) sets.push_back(set_for(pair.z, w, echelon));
        continue;
      }
      const int pivot = lowest(hash);
      for (int later = k + 1; later < size; ++later) {
        const std::uint64_t if_met = -(hashes[later] >> pivot & 1);
        hashes[later] ^= hash & if_met;
        ws[later] ^= w & if_met;
      }
    }
    return sets;
  }

  Bits set_for(Mask z, Mask w, const Echelon& echelon) const {
    budget_.spend(3 * count(pivots_));
    Bits y(count(columns_));
    for (int row = 0; row < count(pivots_); ++row) {
      const auto [a, b] = pivots_[row];
      if ((has(z, a) && has(w, b)) != (has(z, b) && has(w, a))) y ^= echelon.rows[row].sources;
    }
    return y;
  }

  // Negative if the move would only swap columns.
  double gain_of(const Pairs& equal, const Bits& y) const {
    const bool is_odd = y.weight() % 2;
    int gain = -is_odd, changed = y.weight() + is_odd;
    for (const Pair& pair : equal) {
      const bool is_zero = pair.second == count(columns_), has_second = is_zero ? is_odd : y[pair.second];
      const bool is_split = y[pair.first] != has_second;
      gain += is_zero ? is_split + is_odd : 2 * is_split;
      changed -= y[pair.first] + has_second;
    }
    return gain || changed ? gain - change_price_ * changed : -1;
  }

  void apply(const Move& move) {
    std::set<Mask> odd;
    const auto toggle = [&](Mask column) {
      if (column && !odd.erase(column)) odd.insert(column);
    };
    for (int k = 0; k < count(columns_); ++k) toggle(move.y[k] ? columns_[k] ^ move.z : columns_[k]);
    if (move.y.weight() % 2) toggle(move.z);
    columns_ = std::vector<Mask>(odd.begin(), odd.end());
    random_.shuffle(columns_);
  }
};

}  // namespace logic
