// Weaves Clifford+T words of one parity onto one sequence of T gates.
//
// A rotation by pi/4 about I x P turns all blocks one way. Between controlled Paulis it turns any
// chosen blocks the other way, for the same one T. So the longest word's next axis is peeled off
// every word, and each of the others takes the sign that makes its own next axis agree. A shorter
// word strays from its path to fill the time. Two rotations about one axis make a *twist*: a quarter
// turn on chosen blocks, which brings a stray word back or mends a mismatch at an end.
#pragma once

#include <algorithm>
#include <utility>

#include "word.hpp"

namespace ZETASYNTH_BUILD {

// Up to phase, block b is the matrix product of the rotations and cliffords[b]. Those differ only by Paulis.
struct Weave {
  std::vector<int> axes;
  std::vector<char> is_reversed;  // by rotation, then by block: whether the angle is -pi/4
  std::vector<Clifford> cliffords;

  int length() const { return static_cast<int>(axes.size()); }
};

// Of the weave of two words. It can be 2 off if one has a single T gate, or none.
inline int likely_length(const Ends& longer, const Ends& shorter) {
  const int mismatches = (longer.left != shorter.left) + (longer.right != shorter.right);
  if (shorter.length == longer.length) return longer.length + 2 * mismatches;
  // The twist that turns a stray word round can mend one end too.
  const bool needs_one_twist = shorter.length ? mismatches < 2 : longer.left == longer.right;
  return longer.length + (needs_one_twist ? 2 : 4);
}

class Loom {
 public:
  // The shortest of a few ways, which differ in where the shorter words stray.
  static Weave weave(const std::vector<Word>& words) {
    const auto is_shorter = [](const Word& a, const Word& b) { return a.length() < b.length(); };
    const auto longest = std::max_element(words.begin(), words.end(), is_shorter);
    const auto shortest = std::min_element(words.begin(), words.end(), is_shorter);
    const int leader = static_cast<int>(longest - words.begin()), length = longest->length();
    Weave best = Loom(words, leader, length / 2, false).run();
    if (shortest->length() == length) return best;
    const bool is_predictable = words.size() == 2 && shortest->length() > 1;
    const int least = is_predictable ? likely_length(Ends(*longest), Ends(*shortest)) : length + 2;
    for (const auto& [turning_point, last_sign] : {std::pair{0, false}, {0, true}, {length, false}}) {
      if (best.length() <= least) break;
      Weave other = Loom(words, leader, turning_point, last_sign).run();
      if (other.length() < best.length()) best = std::move(other);
    }
    return best;
  }

 private:
  // What is left of a word: the frame, times rotations about the axes in reverse order, times a Clifford.
  struct Remainder {
    Clifford frame;
    std::vector<std::int8_t> axes;
    Clifford clifford;

    int length() const { return static_cast<int>(axes.size()); }

    // Words can be peeled together if they agree on this: the next axis, or else the Clifford up to Paulis.
    int heading(const Clifford& in_frame) const {
      if (length()) return std::abs(in_frame(axes.back()));
      return 4 * std::abs(in_frame(clifford(kX))) + std::abs(in_frame(clifford(kY)));
    }
    int heading() const { return heading(frame); }

    // Takes a rotation by pi/4 off the left.
    void peel(int axis) {
      const int inner = frame.preimage(axis), own = std::abs(inner);
      const bool is_there = length() && axes.back() == own;
      if (is_there)
        axes.pop_back();
      else
        axes.push_back(static_cast<std::int8_t>(own));
      if (is_there == (inner < 0)) frame = frame * Clifford::quarter_turn(-inner);
    }

    void quarter_turn(int axis) { frame = Clifford::quarter_turn(axis) * frame; }
  };

  std::vector<Remainder> remainders_;
  const Remainder* leader_;
  int turning_point_;  // stray words turn round when the leader has so many rotations left, if they can wait
  bool last_sign_;     // of a word that has just run out
  Weave weave_;

  Loom(const std::vector<Word>& words, int leader, int turning_point, bool last_sign)
      : turning_point_(turning_point), last_sign_(last_sign) {
    for (const Word& word : words) remainders_.push_back({{}, {word.axes.rbegin(), word.axes.rend()}, word.clifford});
    leader_ = &remainders_[leader];
  }

  Weave run() {
    for (;; step(leader_->heading())) {
      while (const int axis = twist_axis()) twist(axis);
      if (!leader_->length()) break;
    }
    for (const Remainder& remainder : remainders_) weave_.cliffords.push_back(remainder.frame * remainder.clifford);
    return std::move(weave_);
  }

  bool is_aligned(const Remainder& remainder) const { return remainder.heading() == leader_->heading(); }
  bool is_adrift(const Remainder& remainder) const {
    return remainder.length() == leader_->length() && !is_aligned(remainder);
  }
  bool is_mended_by(const Remainder& remainder, int axis) const {
    return remainder.heading(Clifford::quarter_turn(axis) * remainder.frame) == leader_->heading();
  }
  bool can_be_mended(const Remainder& remainder) const {
    return std::any_of(kAxes.begin(), kAxes.end(), [&](int axis) { return is_mended_by(remainder, axis); });
  }

  // The one that helps most words, or 0 if none needs a twist.
  int twist_axis() const {
    std::array<int, 3> mended{};
    bool is_needed = false;
    for (const Remainder& remainder : remainders_) {
      if (!is_adrift(remainder)) continue;
      is_needed = true;
      for (int axis : kAxes) mended[axis - 1] += is_mended_by(remainder, axis);
    }
    return is_needed ? kAxes[std::max_element(mended.begin(), mended.end()) - mended.begin()] : 0;
  }

  void twist(int axis) {
    weave_.axes.insert(weave_.axes.end(), 2, axis);
    weave_.is_reversed.insert(weave_.is_reversed.end(), remainders_.size(), false);
    for (Remainder& remainder : remainders_) {
      // A Clifford that no one twist mends is mended by any one and another.
      const bool is_twisted = is_adrift(remainder) && (is_mended_by(remainder, axis) || !can_be_mended(remainder));
      if (is_twisted) remainder.quarter_turn(-axis);
      weave_.is_reversed.push_back(!is_twisted);
    }
  }

  void step(int axis) {
    weave_.axes.push_back(axis);
    for (Remainder& remainder : remainders_) remainder.peel(axis);
    for (Remainder& remainder : remainders_) {
      const bool is_reversed = &remainder != leader_ && should_reverse(remainder, axis);
      if (is_reversed) remainder.quarter_turn(axis);
      weave_.is_reversed.push_back(is_reversed);
    }
  }

  // Whether a word that has been peeled should have turned the other way.
  bool should_reverse(const Remainder& remainder, int axis) const {
    const int left = leader_->length(), own = remainder.length();
    if (!left) return is_mended_by(remainder, axis) || !(is_aligned(remainder) || can_be_mended(remainder));
    if (!own) return last_sign_;
    const bool follows = own == left || left - (left - own) / 2 > turning_point_;
    return is_aligned(remainder) != follows;
  }
};

}  // namespace ZETASYNTH_BUILD
