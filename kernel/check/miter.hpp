// Proves that two circuits are equal by commuting and merging Pauli rotations, and nothing else.
//
// Write A and B for the parts of them that have been read. Throughout, A B† = C_A M C_B†, where the C are
// Cliffords and M is a product of rotations. A rotation of the first circuit joins M on the left, and
// the inverse of one of the second joins it on the right. It merges with a rotation about the same
// string if it commutes with all that lies between them, and a sum that is a Clifford moves into C.
// The circuits are equal, up to phase, if M ends empty and the two Cliffords are equal.
#pragma once

#include <map>
#include <optional>
#include <set>

#include "tableau.hpp"

namespace check {

// The rotations of M. Places rise towards the left.
template <class Angle> class RotationProduct {
  static constexpr int kChunk = 64;

 public:
  struct Rotation {
    PauliString string;  // without a sign
    Angle angle;
  };
  static constexpr std::int64_t kMiddle = std::int64_t{1} << 40;

  bool empty() const { return chunks_.empty(); }
  Rotation& at(std::int64_t place) { return chunks_.at(place / kChunk).rotations.at(place); }

  void insert(std::int64_t place, Rotation rotation) {
    Chunk& chunk = chunks_[place / kChunk];
    Support letters;
    zip(chunk.letters, rotation.string.letters,
        [&](const Letters& p, const Letters& q) { letters.push_back({p.block, p.x | q.x, p.z | q.z}); });
    chunk.letters = std::move(letters);
    places_[rotation.string.letters].insert(place);
    chunk.rotations.emplace(place, std::move(rotation));
  }

  void erase(std::int64_t place) {
    const auto chunk = chunks_.find(place / kChunk);
    const auto twins = places_.find(at(place).string.letters);
    twins->second.erase(place);
    if (twins->second.empty()) places_.erase(twins);
    chunk->second.rotations.erase(place);
    if (chunk->second.rotations.empty()) chunks_.erase(chunk);
  }

  // The rotation about that string which one at the left or right end can reach.
  std::optional<std::int64_t> partner(const PauliString& string, bool from_left) const {
    const auto twins = places_.find(string.letters);
    if (twins == places_.end()) return std::nullopt;
    const std::int64_t place = from_left ? *twins->second.rbegin() : *twins->second.begin();
    if (from_left ? commutes_with(string, place) : commutes_with(string, 0, place)) return place;
    return std::nullopt;
  }

  // With all the rotations in that range of places.
  bool commutes_with(const PauliString& string, std::int64_t low = 0, std::int64_t high = 2 * kMiddle) const {
    const auto end = chunks_.upper_bound(high / kChunk);
    for (auto chunk = chunks_.lower_bound(low / kChunk); chunk != end; ++chunk) {
      bool may_clash = false;
      zip(chunk->second.letters, string.letters,
          [&](const Letters& p, const Letters& q) { may_clash |= (p.x & q.z) || (p.z & q.x); });
      if (!may_clash) continue;
      for (const auto& [place, rotation] : chunk->second.rotations)
        if (low <= place && place <= high && !commute(rotation.string, string)) return false;
    }
    return true;
  }

 private:
  struct Chunk {
    Support letters;  // the union of those of all that it has held, which rules out most clashes at once
    std::map<std::int64_t, Rotation> rotations;
  };
  struct Hash {
    std::size_t operator()(const Support& letters) const {
      std::uint64_t hash = 0;
      for (const Letters& part : letters)
        hash = ((hash + part.block) * 0x100000001b3 + part.x) * 0x100000001b3 + part.z;
      return hash;
    }
  };
  std::map<std::int64_t, Chunk> chunks_;
  std::unordered_map<Support, std::set<std::int64_t>, Hash> places_;
};

// `Angle` is exact, and has negated(), plus(other), and quarter_turns(), which is negative unless it is a Clifford's.
template <class Angle> class Miter {
  using Product = RotationProduct<Angle>;

 public:
  static constexpr int kFirst = 0, kSecond = 1;
  Tableau cliffords[2];

  // Reading on from this circuit keeps M short.
  int lagging_side() const { return pending_[kSecond] < pending_[kFirst] ? kSecond : kFirst; }

  // Adds a rotation about the string, which is an image under that side's tableau.
  // Returns the quarter turns about it that the caller must then apply to that tableau.
  int rotate(int side, PauliString string, const Angle& angle) {
    const bool is_negated = (string.turns == 2) != (side == kSecond);
    string.turns = 0;
    const std::optional<std::int64_t> place = product_.partner(string, side == kFirst);
    const Angle own = is_negated ? angle.negated() : angle;
    if (!place) {
      ++pending_[side];
      product_.insert(side == kFirst ? left_end_++ : --right_end_, {std::move(string), own});
      return 0;
    }
    Angle& sum = product_.at(*place).angle;
    sum = sum.plus(own);
    const int quarters = sum.quarter_turns();
    if (quarters < 0) return 0;
    product_.erase(*place);
    --pending_[*place >= Product::kMiddle ? kFirst : kSecond];
    return (is_negated ? -quarters : quarters) & 3;
  }

  // Whether both circuits can next apply one function of that qubit's Pauli, and leave A B† as it is.
  bool agree_on(int qubit, int axis) {
    const PauliString image = cliffords[kFirst].image(qubit, axis);
    return image == cliffords[kSecond].image(qubit, axis) && product_.commutes_with(image);
  }

  bool agree() { return product_.empty() && cliffords[kFirst].equals(cliffords[kSecond]); }

 private:
  Product product_;
  std::int64_t left_end_ = Product::kMiddle, right_end_ = Product::kMiddle;
  std::int64_t pending_[2] = {0, 0};
};

}  // namespace check
