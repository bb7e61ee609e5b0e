// Divides a stretch's rotations into cheap groups, by a beam search that adds one group at a time.
//
// States are compared by their price less the worth of the turns that they have taken. All of it is
// in integers, so every platform makes the same choices.
#pragma once

#include <map>
#include <tuple>

#include "groups.hpp"

namespace ZETASYNTH_BUILD {

class Beam {
  static constexpr int kExactReach = 48;  // items; an exact turn that is brought forward takes links too

 public:
  Beam(const Stretch& stretch, const GroupPrices& prices, Distances& distances)
      : stretch_(stretch), finder_(stretch, prices, distances) {}

  // The groups in order. An exact turn that is in none is brought forward if a group waits for it.
  std::vector<Group> search(std::size_t width, int seeds) {
    State start{stretch_.inexact, 0, 0, -1};
    for (int i = 0; i < stretch_.size(); ++i)
      if (!stretch_.items[i].is_inexact) start.remaining.flip(i);
    pass_fixed_items(start);
    std::vector<State> states{start};
    State best{{}, INT64_MAX, 0, -1};
    while (!states.empty()) {
      for (const State& state : states) {
        if (state.remaining.next(0) >= 0)
          finder_.explore(state.remaining, seeds,
                          [&](const Group& group, const ItemSet& remaining) { offer(state, group, remaining, width); });
        else if (state.score < best.score)
          best = state;
      }
      states = take_offers();
    }
    std::vector<Group> groups;
    for (int step = best.step; step >= 0; step = steps_[step].previous) groups.push_back(steps_[step].group);
    std::reverse(groups.begin(), groups.end());
    return groups;
  }

 private:
  struct State {
    ItemSet remaining;
    std::int64_t score;
    Key taken;  // a hash of the items that are gone
    int step;
  };
  struct Step {
    Group group;
    int previous;
  };
  using Rank = std::pair<std::int64_t, std::int64_t>;  // the score, then the order of arrival

  const Stretch& stretch_;
  GroupFinder finder_;
  std::vector<Step> steps_;
  std::map<Rank, std::pair<State, Group>> offers_;
  std::unordered_map<Key, Rank> ranks_;
  std::int64_t arrivals_ = 0;

  static Key scrambled(int item) {
    Key x = (item + 1) * 0x9e3779b97f4a7c15ull;
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9ull;
    return (x ^ x >> 27) * 0x94d049bb133111ebull;
  }

  // Passes all before the first inexact turn, and the exact turns soon after it that can be brought
  // forward. They cost what they are worth, which leaves the score as it is.
  void pass_fixed_items(State& state) const {
    const auto pass = [&](int item) { state.remaining.flip(item), state.taken ^= scrambled(item); };
    int first = state.remaining.next(0);
    for (; first >= 0 && !stretch_.items[first].is_inexact; first = state.remaining.next(first)) pass(first);
    if (first < 0) return;
    for (int item = first; item < std::min(first + kExactReach, stretch_.size()); ++item) {
      const bool is_exact_turn = stretch_.turns.has(item) && !stretch_.inexact.has(item);
      if (is_exact_turn && state.remaining.has(item) && stretch_.blocker(item, state.remaining, first) < 0) pass(item);
    }
  }

  void offer(const State& from, const Group& group, const ItemSet& remaining, std::size_t width) {
    const Rank rank{from.score + group.price - group.worth, arrivals_++};
    if (offers_.size() >= width && rank > offers_.rbegin()->first) return;
    State state{remaining, rank.first, from.taken, from.step};
    for (int member : group.members) state.taken ^= scrambled(member);
    pass_fixed_items(state);
    const auto [known, is_new] = ranks_.emplace(state.taken, rank);
    if (!is_new) {
      if (known->second < rank) return;
      offers_.erase(std::exchange(known->second, rank));
    }
    offers_.emplace(rank, std::pair{std::move(state), group});
    if (offers_.size() > width) offers_.erase(std::prev(offers_.end()));
  }

  std::vector<State> take_offers() {
    std::vector<State> states;
    for (auto& [rank, offer] : offers_) {
      auto& [state, group] = offer;
      steps_.push_back({std::move(group), std::exchange(state.step, static_cast<int>(steps_.size()))});
      states.push_back(std::move(state));
    }
    offers_.clear();
    ranks_.clear();
    return states;
  }
};

}  // namespace ZETASYNTH_BUILD
