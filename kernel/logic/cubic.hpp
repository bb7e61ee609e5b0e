// The rotations of a phase polynomial as a sum of CCZs, if they are one up to Cliffords.
#pragma once

#include "flips.hpp"
#include "polynomial.hpp"

namespace logic {

class CubicForm {
 public:
  // Empty unless the columns are purely cubic. Each term has two variables, and the sum of those that go with them.
  static std::vector<Term> terms_of(const std::vector<Mask>& columns, int rank, Budget& budget) {
    Bits lower(monomials(rank));
    budget.spend(count(columns) * (40 + rank));
    for (Mask column : columns) lower ^= squared(column, rank, true);
    if (lower.first() >= 0) return {};
    CubicForm form(columns, rank);
    while (!budget.is_spent() && form.simplify()) budget.spend(4 * rank * rank * rank);
    return form.terms();
  }

 private:
  const int rank_;
  std::vector<Mask> variables_;           // as parities
  std::vector<std::vector<Mask>> third_;  // for two variables, those that make a monomial with them

  CubicForm(const std::vector<Mask>& columns, int rank) : rank_(rank), third_(rank, std::vector<Mask>(rank)) {
    for (int a = 0; a < rank; ++a) variables_.push_back(bit(a));
    for (Mask column : columns)
      for_each_bit(column, [&](int a) {
        for_each_bit(column ^ bit(a), [&](int b) { third_[a][b] ^= column ^ bit(a) ^ bit(b); });
      });
  }

  // Adds one variable to another wherever that leaves fewer monomials. Returns whether it did anywhere.
  bool simplify() {
    bool has_changed = false;
    for (int a = 0; a < rank_; ++a)
      for (int b = 0; b < rank_; ++b) {
        if (a == b || gain(a, b) <= 0) continue;
        add(a, b);
        has_changed = true;
      }
    return has_changed;
  }

  int gain(int a, int b) const {
    const Mask others = ~(bit(a) | bit(b));
    int total = 0;
    for (int p = 0; p < rank_; ++p)
      if (has(others, p) && third_[a][p])
        total += weight(third_[b][p] & others) - weight((third_[b][p] ^ third_[a][p]) & others);
    return total;
  }

  // Variable a takes variable b in. So each monomial with a gets a twin with b in its place.
  void add(int a, int b) {
    const Mask others = ~(bit(a) | bit(b));
    variables_[a] ^= variables_[b];
    for (int p = 0; p < rank_; ++p) {
      const Mask twins = has(others, p) ? third_[a][p] & others : 0;
      third_[p][b] = third_[b][p] ^= twins;
      for_each_bit(twins, [&](int q) { third_[p][q] ^= bit(b); });
    }
  }

  std::vector<Term> terms() const {
    std::vector<Term> result;
    for (int b = 0; b < rank_; ++b)
      for (int a = 0; a < b; ++a) {
        Mask sum = 0;
        for_each_bit(third_[a][b] & ~(bit(b) - 1), [&](int c) { sum ^= variables_[c]; });
        if (sum) result.push_back({variables_[a], variables_[b], sum});
      }
    return result;
  }
};

}  // namespace logic
