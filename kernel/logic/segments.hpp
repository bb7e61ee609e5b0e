// Divides a block into exact segments: connected circuits of Cliffords, T rotations and Toffolis.
//
// Each operation gets a level, which never falls along a wire. Odd levels hold the exact operations and even ones all
// others. Segments of one level share no wire, so sorting a block by level and segment keeps what it does.
#pragma once

#include <numeric>

#include "bits.hpp"

namespace logic {

// A circuit's rotation is exp(-i pi power P / 8), where the power stands in Operation::other.
// An opaque Toffoli is diagonal on its first two wires, and a CCZ on all three.
constexpr int kNoPower = -1;

// Of an exact operation, or -1.
inline int t_count(const passes::Circuit& circuit, const passes::Operation& operation) {
  if (operation.kind == passes::Kind::kRotation) return operation.other == kNoPower ? -1 : 1;
  if (operation.kind != passes::Kind::kOpaque) return 0;
  return circuit.opaque[operation.value].is_toffoli ? 7 : -1;
}

class Segmenter {
  static constexpr int kMaxNodes = 2048;  // the searches are quadratic in their number, so this keeps the time linear

 public:
  struct Segment {
    int level, width, t_count, nodes;
    std::vector<int> positions;
  };
  std::vector<Segment> segments;  // by level; one on an even level is a single operation

  explicit Segmenter(const passes::Circuit& circuit) : latest_(circuit.width(), -1) {
    std::vector<int> owners;
    for (const passes::Operation& operation : circuit.operations) owners.push_back(add(circuit, operation));
    for (int position = 0; position < circuit.size(); ++position)
      segments[root(owners[position])].positions.push_back(position);
    const auto is_empty = [](const Segment& segment) { return segment.positions.empty(); };
    segments.erase(std::remove_if(segments.begin(), segments.end(), is_empty), segments.end());
    std::stable_sort(segments.begin(), segments.end(), [](auto& a, auto& b) { return a.level < b.level; });
  }

 private:
  std::vector<int> parents_;  // of the segments, as they are united
  std::vector<int> latest_;   // each wire's last segment
  std::vector<int> met_;
  int instruction_level_ = 0;  // instructions keep their order, since they may share classical bits

  int root(int segment) {
    while (parents_[segment] != segment) segment = parents_[segment] = parents_[parents_[segment]];
    return segment;
  }

  int level_of(int wire) { return latest_[wire] < 0 ? 0 : segments[root(latest_[wire])].level; }

  int add(const passes::Circuit& circuit, const passes::Operation& operation) {
    const int own_count = t_count(circuit, operation);
    const bool is_exact = own_count >= 0, is_instruction = !is_exact && operation.kind == passes::Kind::kOpaque;
    int level = is_instruction ? instruction_level_ : 0, wires = 0;
    circuit.for_each_wire(operation, [&](int wire) {
      level = std::max(level, level_of(wire));
      ++wires;
    });
    level += level % 2 != is_exact;
    if (is_instruction) instruction_level_ = level;

    Segment united{level, 0, own_count, own_count > 0, {}};
    met_.clear();
    circuit.for_each_wire(operation, [&](int wire) {
      if (!is_exact || level_of(wire) != level) {
        ++united.width;
      } else if (const int met = root(latest_[wire]); std::find(met_.begin(), met_.end(), met) == met_.end()) {
        met_.push_back(met);
        united.width += segments[met].width;
        united.t_count += segments[met].t_count;
        united.nodes += segments[met].nodes;
      }
    });
    if (is_exact && (united.width > kMaxWires || united.nodes > kMaxNodes)) {
      united = {level + 2, wires, own_count, own_count > 0, {}};
      met_.clear();
    }
    const int owner = met_.empty() ? count(segments) : met_[0];
    segments.resize(std::max(count(segments), owner + 1));
    parents_.resize(segments.size(), owner);
    segments[owner] = std::move(united);
    for (int met : met_) parents_[met] = owner;
    circuit.for_each_wire(operation, [&](int wire) { latest_[wire] = owner; });
    return owner;
  }
};

}  // namespace logic
