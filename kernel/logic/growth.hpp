// Divides the terms of a cubic form into parts, so that each part and those before it make a smaller form of its kind.
// For a multiplier, the operands grow by one bit at a time. A walk that shortens each in turn gets much further.
#pragma once

#include <map>
#include <set>
#include <tuple>

#include "flips.hpp"

namespace logic {

// A term joins once two of its factors are operands, and its third is then a result. The next operand is the factor
// that brings the most terms for the fewest new results.
class Growth {
 public:
  Growth(const std::vector<Term>& terms, Budget& budget) : left_(terms), budget_(budget) {}

  // Empty at the end.
  std::vector<Term> next_part() {
    if (left_.empty()) return {};
    if (const Mask operand = best_operand()) {
      operands_.insert(operand);
    } else {
      operands_.insert({left_[0][0], left_[0][1]});
    }
    const auto waits = [&](const Term& term) { return operands_in(term) < 2; };
    const auto joining = std::stable_partition(left_.begin(), left_.end(), waits);
    const std::vector<Term> part(joining, left_.end());
    left_.erase(joining, left_.end());
    for (const Term& term : part) results_.insert(term.begin(), term.end());
    return part;
  }

 private:
  std::vector<Term> left_;
  Budget& budget_;
  std::set<Mask> operands_, results_;  // the second has the operands too

  int operands_in(const Term& term) const {
    return std::count_if(term.begin(), term.end(), [&](Mask factor) { return operands_.count(factor); });
  }

  // Or zero. Of equally good ones, the first.
  Mask best_operand() const {
    budget_.spend(200 * count(left_));
    struct Brought {
      int first, terms;
      std::set<Mask> results;
    };
    std::map<Mask, Brought> brought;
    for (const Term& term : left_) {
      if (operands_in(term) != 1) continue;
      for (Mask factor : term) {
        if (results_.count(factor)) continue;
        Brought& own = brought.try_emplace(factor, Brought{count(brought), 0, {}}).first->second;
        ++own.terms;
        for (Mask other : term)
          if (other != factor && !results_.count(other)) own.results.insert(other);
      }
    }
    const auto rank = [](const auto& entry) {
      const Brought& own = entry.second;
      return std::tuple(count(own.results) - own.terms, count(own.results), own.first);
    };
    const auto is_better = [&](const auto& a, const auto& b) { return rank(a) < rank(b); };
    return brought.empty() ? 0 : std::min_element(brought.begin(), brought.end(), is_better)->first;
  }
};

}  // namespace logic
