// Divides a segment's rotations into cheap groups, by a beam search that adds one group at a time.
//
// States compete only with those that have taken about as many rotations, so a wide group and
// several narrow ones are compared by their prices alone.
#pragma once

#include <map>

#include "ladders.hpp"

namespace passes {

struct Schedule {
  std::vector<Group> groups;
  // For each node, a time that keeps to the order. Group k has time 2k + 1, and the nodes in no group have even times.
  std::vector<int> times;
  Price price;
};

class Beam {
  // A run costs the same however much of it is left, so its last rotation counts for more.
  static constexpr int kLastProgress = 5, kInnerProgress = 2;
  static constexpr int kPassingReach = 256;  // exact rotations and opaque operations that are tested for passing

 public:
  Beam(const Segment& segment, const Prices& prices, Coupling& coupling)
      : segment_(segment), prices_(prices), finder_(segment, prices, coupling), ladders_(segment, prices) {}

  // Keeps `width` states at each stage, and tries `seeds` rotations to start the next group of each.
  template <class Poll> Schedule search(std::size_t width, int seeds, Poll poll) {
    width_ = width;
    NodeSet all(segment_.size());
    for (int node = 0; node < segment_.size(); ++node) all.flip(node);
    stages_[0].push_back({all, {}, 0, 0, 0, 0, -1});
    Price best_price = INT64_MAX;
    int best_step = -1;
    while (!stages_.empty()) {
      auto stage = stages_.extract(stages_.begin());
      stage_ = stage.key();
      for (State& state : stage.mapped()) {
        poll();
        steps_.push_back({std::move(state.group), state.step});
        state.step = static_cast<int>(steps_.size()) - 1;
        pass_fixed_nodes(state.remaining, [](int) {});
        if (state.remaining.next(0) >= 0) {
          const auto offer_next = [&](const Group& group) { offer(state, group); };
          finder_.explore(state.remaining, seeds, offer_next);
          ladders_.explore(state.remaining, offer_next);
        } else if (state.price < best_price) {
          best_price = state.price;
          best_step = state.step;
        }
      }
    }
    return replayed(best_step, all, best_price);
  }

 private:
  struct State {
    NodeSet remaining;
    Group group;  // the last one
    Price price;
    Price score;  // the price, less what the rotations so far would typically cost
    int progress;
    std::uint64_t taken;  // a hash of the inexact rotations that are gone
    int step;
  };
  struct Step {
    Group group;
    int previous;
  };

  const Segment& segment_;
  const Prices& prices_;
  GroupFinder finder_;
  LadderFinder ladders_;
  std::size_t width_ = 0;
  int stage_ = 0;
  std::map<int, std::vector<State>> stages_;  // each with its best state first
  std::vector<Step> steps_;

  // Passes the exact rotations and opaque operations that wait for nothing.
  template <class Visit> void pass_fixed_nodes(NodeSet& remaining, Visit visit) const {
    int first = remaining.next(0), tries = kPassingReach;
    for (int w = std::max(first, 0) / 64; first >= 0 && w < remaining.word_count(); ++w)
      for (std::uint64_t word = remaining.words[w] & ~segment_.inexact.words[w]; word; word &= word - 1) {
        const int node = 64 * w + __builtin_ctzll(word);
        if (node != first && tries-- == 0) return;
        if (segment_.blocker(node, remaining, first) >= 0) continue;
        remaining.flip(node);
        visit(node);
        if (node == first) first = remaining.next(first);
      }
  }

  void offer(const State& from, const Group& group) {
    int progress = from.progress;
    std::uint64_t taken = from.taken;
    for (int member : group.members)
      if (const Node& node = segment_.nodes[member]; node.is_inexact()) {
        progress += node.ends_run ? kLastProgress : kInnerProgress;
        taken ^= scrambled(member);
      }
    const Price price = from.price + group.price, score = price - prices_.rotation * progress / kLastProgress;
    std::vector<State>& rivals = stages_[std::max(progress / kLastProgress, stage_ + 1)];
    if (rivals.size() == width_ && score >= rivals.back().score) return;
    auto replaced =
        std::find_if(rivals.begin(), rivals.end(), [&](const State& rival) { return rival.taken == taken; });
    if (replaced == rivals.end()) {
      if (rivals.size() < width_) rivals.emplace_back();
      replaced = rivals.end() - 1;
    } else if (replaced->score <= score) {
      return;
    }
    // Assigning to the state that drops out reuses its memory.
    replaced->remaining = from.remaining;
    for (int member : group.members) replaced->remaining.flip(member);
    replaced->group = group;
    replaced->price = price;
    replaced->score = score;
    replaced->progress = progress;
    replaced->taken = taken;
    replaced->step = from.step;
    const auto is_worse = [&](const State& rival) { return rival.score > score; };
    std::rotate(std::find_if(rivals.begin(), replaced, is_worse), replaced, replaced + 1);
  }

  Schedule replayed(int last_step, NodeSet remaining, Price price) {
    Schedule schedule{{}, std::vector<int>(segment_.size()), price};
    for (int step = last_step; step > 0; step = steps_[step].previous)
      schedule.groups.push_back(std::move(steps_[step].group));
    std::reverse(schedule.groups.begin(), schedule.groups.end());
    int time = 0;
    const auto stamp = [&](int node) { schedule.times[node] = time; };
    pass_fixed_nodes(remaining, stamp);
    for (const Group& group : schedule.groups) {
      ++time;
      for (int member : group.members) {
        remaining.flip(member);
        stamp(member);
      }
      ++time;
      pass_fixed_nodes(remaining, stamp);
    }
    return schedule;
  }
};

}  // namespace passes
