// Merges rotations about one Pauli operator, at any distance, in one sweep.
//
// Two of them merge if all that lies between them commutes with that operator. To see that in
// constant time, each rotation and obstacle has a random mark, and is recorded by adding its mark to
// the hash of every operator that it anticommutes with. Where it stands, those are rows of one wire.
// So two rotations have equal hashes just when their operators are equal and nothing between them
// anticommutes. A rotation that cancels takes its mark off again.
//
// After a reset, operators that differ by a stabilizer of the state act alike, and count as equal.
#pragma once

#include <deque>
#include <numeric>
#include <optional>

#include "pauli.hpp"

namespace passes {

// What resets have made known about the state. No generator has the pivot of an earlier one.
class Stabilizers {
  static constexpr std::size_t kMost = 1024;  // each costs time at every rotation

 public:
  bool empty() const { return generators_.empty(); }

  void add(const HashedPauli& stabilizer) {
    HashedPauli rest = reduced(stabilizer);
    if (!rest.is_scalar() && generators_.size() < kMost) generators_.push_back({rest.pivot(), std::move(rest)});
  }

  // With an operator that is about to be measured, or rotated about.
  void keep_commuting(const Pauli& other) {
    std::optional<HashedPauli> lost;
    for (std::size_t k = generators_.size(); k--;) {
      if (!generators_[k].pauli.anticommutes(other)) continue;
      if (lost) {
        generators_[k].pauli *= *lost;
      } else {
        lost = std::move(generators_[k].pauli);
        generators_.erase(generators_.begin() + k);
      }
    }
  }

  void mark(const Pauli& obstacle, std::uint64_t mark) {
    for (Generator& generator : generators_)
      if (generator.pauli.anticommutes(obstacle)) generator.pauli.hash ^= mark;
  }

  // The same for all commuting operators that act alike on the state.
  HashedPauli reduced(HashedPauli operand) const {
    for (const Generator& generator : generators_)
      if (operand.has(generator.pivot)) operand *= generator.pauli;
    return operand;
  }

 private:
  struct Generator {
    Pauli::Word pivot;
    HashedPauli pauli;
  };
  std::vector<Generator> generators_;
};

// `Angles` has the exact arithmetic:
//   Angle at(position)
//   Angle sum(total, position, sign)   adds sign times the angle at that position
//   int quarter_turns(angle)           from 0 to 7, or -1 if it is not a Clifford's
//   bool is_exact(angle)
template <class Angles> class Merger {
  static constexpr std::size_t kRecent = 64;  // rotations that are tried for acting alike after a reset

 public:
  using Angle = typename Angles::Angle;

  // The rotation at that position gets sign times that angle.
  struct Change {
    int position, sign;
    Angle angle;
  };
  // On the state there, its operator acts as sign times that of an earlier rotation, or as the sign alone if that is
  // -1.
  struct Alias {
    int position, earlier, sign;
  };
  std::vector<Change> changes;
  std::vector<int> removed;
  std::vector<Alias> aliases;

  Merger(const Circuit& circuit, const CliffordTable& table, Angles& angles)
      : circuit_(circuit), table_(table), angles_(angles), frame_(circuit.width(), table), runs_(circuit.width()) {
    std::iota(runs_.begin(), runs_.end(), 0);
    run_count_ = circuit.width();
  }

  template <class Poll> void run(Poll poll) {
    for (int position = 0; position < circuit_.size(); ++position) {
      poll();
      const Operation& operation = circuit_.operations[position];
      if (!operation.is_one_qubit()) circuit_.for_each_wire(operation, [&](int wire) { runs_[wire] = run_count_++; });
      if (operation.kind == Kind::kRotation)
        add_rotation(position, operation);
      else if (operation.kind == Kind::kOpaque)
        add_obstacle(circuit_.opaque[operation.value]);
      else
        frame_.apply(operation);
    }
    place();
  }

 private:
  struct Member {
    int position, sign, run;
  };
  struct Merged {
    HashedPauli pauli;
    std::uint64_t mark;
    Angle angle;
    std::vector<Member> members;  // where it can stand; none once it has become a Clifford
    bool has_changed;
  };

  const Circuit& circuit_;
  const CliffordTable& table_;
  Angles& angles_;
  Frame frame_;
  Stabilizers stabilizers_;
  std::deque<Merged> merged_;
  std::unordered_map<std::uint64_t, Merged*> by_hash_;
  std::vector<int> runs_;  // the number of each wire's present run of one-qubit gates
  int run_count_;
  std::uint64_t marks_ = Frame::kFirstMark;

  void add_obstacle(const Opaque& obstacle) {
    obstacle.for_each_blocked([&](int wire, int axis) {
      const std::uint64_t mark = scrambled(marks_++);
      frame_.toggle_mark(wire, axis, mark);
      if (stabilizers_.empty()) return;
      if (obstacle.is_idle)
        stabilizers_.mark(frame_.pauli(wire, axis), mark);
      else
        stabilizers_.keep_commuting(frame_.pauli(wire, axis));
    });
    if (obstacle.is_reset) stabilizers_.add(frame_.pauli(obstacle.wires[0], Z));
  }

  void add_rotation(int position, const Operation& rotation) {
    HashedPauli pauli = frame_.pauli(rotation.wire, rotation.value);
    stabilizers_.keep_commuting(pauli);
    if (!stabilizers_.empty()) {
      if (const HashedPauli rest = stabilizers_.reduced(pauli); rest.is_scalar()) {
        aliases.push_back({position, -1, rest.phase ? -1 : 1});
        removed.push_back(position);
        return;
      }
    }
    const auto partner = by_hash_.find(pauli.hash);
    if (partner != by_hash_.end() && partner->second->pauli.words == pauli.words) {
      join(*partner->second, position, partner->second->pauli.phase == pauli.phase ? 1 : -1);
    } else if (stabilizers_.empty() || !join_alike(pauli, position)) {
      const Member member{position, 1, runs_[rotation.wire]};
      merged_.push_back({std::move(pauli), scrambled(marks_++), angles_.at(position), {member}, false});
      by_hash_[merged_.back().pauli.hash] = &merged_.back();
      frame_.toggle_mark(rotation.wire, rotation.value, merged_.back().mark);
    }
  }

  void join(Merged& partner, int position, int sign) {
    const Operation& rotation = circuit_.operations[position];
    partner.members.push_back({position, sign, runs_[rotation.wire]});
    if (const int quarters = add_angle(partner, position, sign); quarters >= 0) {
      frame_.toggle_mark(rotation.wire, rotation.value, partner.mark);
      frame_.apply_clifford(rotation.wire, table_.rotations[rotation.value][sign * quarters & 7].clifford);
    }
  }

  bool join_alike(const HashedPauli& pauli, int position) {
    for (std::size_t back = 1; back <= std::min(kRecent, merged_.size()); ++back) {
      Merged& partner = merged_[merged_.size() - back];
      if (partner.members.empty() || partner.pauli.anticommutes(pauli)) continue;
      HashedPauli product = pauli;
      const HashedPauli rest = stabilizers_.reduced(product *= partner.pauli);
      if (!rest.is_scalar() || rest.hash) continue;
      const int sign = rest.phase ? -1 : 1;
      const Member& last = partner.members.back();
      aliases.push_back({position, last.position, sign * last.sign});
      removed.push_back(position);
      if (const int quarters = add_angle(partner, position, sign); quarters >= 0) {
        for (const auto& [wire, axis] : frame_.localised(partner.pauli).factors)
          frame_.toggle_mark(wire, axis, partner.mark);
        frame_.apply_quarter_turns(partner.pauli, quarters);
      }
      return true;
    }
    return false;
  }

  // If the sum is a Clifford, it stands in the place of the last member, and its quarter turns are returned.
  int add_angle(Merged& partner, int position, int sign) {
    partner.angle = angles_.sum(partner.angle, position, sign);
    partner.has_changed = true;
    const int quarters = angles_.quarter_turns(partner.angle);
    if (quarters >= 0) {
      settle(partner, partner.members.back());
      partner.members.clear();
      by_hash_.erase(partner.pauli.hash);
    }
    return quarters;
  }

  void settle(const Merged& rotation, const Member& chosen) {
    if (rotation.has_changed) changes.push_back({chosen.position, chosen.sign, rotation.angle});
    for (const Member& member : rotation.members)
      if (&member != &chosen) removed.push_back(member.position);
  }

  // Greedily, so that few runs are inexact. Those with no choice go first, and the exact ones last.
  void place() {
    std::vector<std::pair<bool, const Merged*>> waiting;
    std::vector<int> demand(run_count_);
    std::vector<bool> is_inexact(run_count_);
    for (const Merged& rotation : merged_) {
      if (rotation.members.empty()) continue;
      waiting.emplace_back(angles_.is_exact(rotation.angle), &rotation);
      for (const Member& member : rotation.members) demand[member.run] += !waiting.back().first;
    }
    std::stable_sort(waiting.begin(), waiting.end(), [](const auto& a, const auto& b) {
      return std::pair(a.first, a.second->members.size()) < std::pair(b.first, b.second->members.size());
    });
    const auto appeal = [&](const Member& member) {
      return std::pair<bool, int>(is_inexact[member.run], demand[member.run]);
    };
    const auto appeals_less = [&](const Member& a, const Member& b) { return appeal(a) < appeal(b); };
    for (const auto& [is_exact, rotation] : waiting) {
      const Member& chosen = *std::max_element(rotation->members.begin(), rotation->members.end(), appeals_less);
      settle(*rotation, chosen);
      if (is_exact) continue;
      is_inexact[chosen.run] = true;
      for (const Member& member : rotation->members) --demand[member.run];
    }
  }
};

}  // namespace passes
