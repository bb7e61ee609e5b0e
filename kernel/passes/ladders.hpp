// The ladders that can come next in a segment: commuting rotations whose angles are 2 pi over powers of two. Together
// they are one addition into a phase gradient, with an adder for each power, and one for each further rotation by it.
#pragma once

#include "groups.hpp"

namespace passes {

class LadderFinder {
  static constexpr int kFirstExponent = 4;  // a carry out of it takes a T gate
  static constexpr int kLookPerBit = 64;    // nodes that are tested for being able to come next
  static constexpr int kGatesPerMember = 4;

 public:
  LadderFinder(const Segment& segment, const Prices& prices) : segment_(segment), prices_(prices) {}

  // Calls visit(group) for ladders of each length, with one rotation for each power and with as many as there are.
  template <class Visit> void explore(const NodeSet& remaining, Visit visit) const {
    if (!prices_.gradient_bits) return;
    const std::vector<std::vector<int>> columns = ready_columns(remaining);
    for (int length = 1; length <= prices_.gradient_bits; ++length) {
      if (columns[length - 1].empty()) continue;
      const int free = segment_.nodes[columns[length - 1][0]].ancillas;
      std::size_t members = 0;
      for (int spare : {0, free - length}) {
        const Group group = ladder(columns, length, spare);
        if (free < length || group.members.size() <= members) break;
        members = group.members.size();
        visit(group);
      }
    }
  }

 private:
  const Segment& segment_;
  const Prices& prices_;

  // By their exponents, from the earliest. Their operators are independent, so that each can have a wire.
  std::vector<std::vector<int>> ready_columns(const NodeSet& remaining) const {
    std::vector<std::vector<int>> columns(prices_.gradient_bits);
    Basis basis;
    const int first = remaining.next(0);
    int looks = kLookPerBit * prices_.gradient_bits;
    for (int node = first; node >= 0 && looks-- > 0; node = remaining.next(node + 1)) {
      const Node& own = segment_.nodes[node];
      const int place = own.exponent - kFirstExponent;
      if (!own.is_inexact() || place < 0 || place >= prices_.gradient_bits) continue;
      if (static_cast<int>(columns[place].size()) > own.ancillas || segment_.blocker(node, remaining, first) >= 0)
        continue;
      if (basis.add(own.paulis[0])) columns[place].push_back(node);
    }
    return columns;
  }

  // Beside one for each carry of the addition, it has so many ancillas to add up equal angles with.
  Group ladder(const std::vector<std::vector<int>>& columns, int length, int spare) const {
    Group group;
    group.kind = Group::kLadder;
    int adders = length, carries = 0;
    for (int place = length; place--;) {
      // Each adder here sends one carry on, and those need about as many adders again.
      const int taken = std::min<int>(columns[place].size(), 1 + std::max(spare - carries, 0));
      const int own = (taken + carries) / 2;
      if (own > spare) return {};
      group.members.insert(group.members.end(), columns[place].begin(), columns[place].begin() + taken);
      spare -= own;
      adders += own;
      carries = own;
    }
    const Price gathering = prices_.two_qubit_gate * kGatesPerMember * static_cast<int>(group.members.size());
    group.price = adders * prices_.adder + gathering + GroupFinder::kT * (1 + carries);
    return group;
  }
};

}  // namespace passes
