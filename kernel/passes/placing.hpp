// Gives each group of a schedule its place among the circuit's Cliffords.
//
// A group stands where its first inexact member stood, since its operators are short there. Whatever must
// come before it and stood later is brought forward to the same place.
#pragma once

#include "beam.hpp"

namespace passes {

struct Placement {
  int position;  // it goes before this operation
  Group group;   // with its members in time order
};

// Whether nothing that follows the node stands before the group.
inline bool can_move_to(const Segment& segment, int node, const Group& group, const std::vector<int>& times) {
  int place = INT32_MAX;
  for (int member : group.members)
    if (segment.nodes[member].is_inexact()) place = std::min(place, segment.nodes[member].position);
  for (int later = node + 1; later < segment.size(); ++later) {
    const Node& other = segment.nodes[later];
    if (other.position < place && other.predecessors.has(node) && times[later] != times[group.members[0]]) return false;
  }
  return true;
}

// Moves exact rotations into the groups that follow them, where they cost nothing.
inline void absorb_exact_rotations(const Segment& segment, Schedule& schedule) {
  const std::vector<Node>& nodes = segment.nodes;
  std::vector<int>& times = schedule.times;
  int next_opaque = INT32_MAX;  // its time
  std::vector<int> by_position(segment.size());
  std::iota(by_position.begin(), by_position.end(), 0);
  std::sort(by_position.begin(), by_position.end(),
            [&](int a, int b) { return nodes[a].position > nodes[b].position; });
  for (int node : by_position) {
    if (!nodes[node].is_rotation) next_opaque = times[node];
    if (!nodes[node].is_rotation || times[node] % 2) continue;
    // It can wait until the first rotation that must follow it.
    const NodeSet& crossing = nodes[node].anticommuting;
    int latest = next_opaque;
    for (int later = crossing.next(node); later >= 0 && latest > times[node]; later = crossing.next(later + 1))
      latest = std::min(latest, times[later]);
    if (latest % 2 == 0 || latest == INT32_MAX) continue;
    Group& group = schedule.groups[latest / 2];
    if (group.axes.size() < 2) continue;
    const std::uint64_t a = nodes[group.axes[0]].hash(), b = nodes[group.axes[1]].hash();
    std::vector<std::uint64_t> span{a, b, a ^ b};
    for (const Group::Product& control : group.controls) {
      std::uint64_t hash = 0;
      for (int factor : control) hash ^= factor < 0 ? 0 : nodes[factor].hash();
      for (std::size_t k = 0, known = span.size(); k < known; ++k) span.push_back(span[k] ^ hash);
    }
    if (std::find(span.begin(), span.end(), nodes[node].hash()) == span.end()) continue;
    if (!can_move_to(segment, node, group, times)) continue;
    group.members.push_back(node);
    times[node] = latest;
  }
}

// Exact rotations that stay where they are get no placement.
inline std::vector<Placement> place(const Segment& segment, Schedule schedule) {
  absorb_exact_rotations(segment, schedule);
  const std::vector<Node>& nodes = segment.nodes;
  const std::vector<int>& times = schedule.times;
  const auto stands_earlier = [&](int a, int b) { return nodes[a].position < nodes[b].position; };
  const auto group_of = [&](int node) {
    return times[node] % 2 ? schedule.groups[times[node] / 2] : Group{{node}, {node}, {}, Group::kMultiplexor, 0};
  };
  std::vector<int> by_position(segment.size());
  std::iota(by_position.begin(), by_position.end(), 0);
  std::sort(by_position.begin(), by_position.end(), stands_earlier);
  NodeSet waiting(segment.size());
  for (int node : by_position) waiting.flip(node);

  std::vector<Placement> placements;
  for (int node : by_position) {
    if (!waiting.has(node)) continue;
    if (times[node] % 2 == 0) waiting.flip(node);
    if (!nodes[node].is_inexact()) continue;
    std::vector<Group> due;
    const auto add = [&](int member) {
      due.push_back(group_of(member));
      for (int each : due.back().members) waiting.flip(each);
    };
    add(node);
    for (std::size_t k = 0; k < due.size(); ++k)
      for (int member : std::vector<int>(due[k].members))
        for (int blocker; (blocker = segment.blocker(member, waiting, 0)) >= 0;) add(blocker);
    const auto rank = [&](const Group& group) { return std::pair(times[group.members[0]], group.members[0]); };
    std::sort(due.begin(), due.end(), [&](const Group& a, const Group& b) { return rank(a) < rank(b); });
    for (Group& group : due) {
      std::sort(group.members.begin(), group.members.end(), stands_earlier);
      placements.push_back({nodes[node].position, std::move(group)});
    }
  }
  return placements;
}

}  // namespace passes
