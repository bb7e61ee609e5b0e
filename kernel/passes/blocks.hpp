// Finds a circuit's runs of one-qubit gates and its two-qubit blocks.
#pragma once

#include <algorithm>
#include <numeric>

#include "circuit.hpp"

namespace passes {

// The positions of each run that has at least so many rotations for which `counts(position)` holds.
template <class Counts> std::vector<std::vector<int>> find_runs(const Circuit& circuit, int least, Counts counts) {
  std::vector<std::vector<int>> runs, open(circuit.width());
  std::vector<int> counted(circuit.width());
  const auto close = [&](int wire) {
    if (counted[wire] >= least) runs.push_back(open[wire]);
    open[wire].clear();
    counted[wire] = 0;
  };
  for (int position = 0; position < circuit.size(); ++position) {
    const Operation& operation = circuit.operations[position];
    if (operation.is_one_qubit()) {
      open[operation.wire].push_back(position);
      counted[operation.wire] += operation.kind == Kind::kRotation && counts(position);
    } else {
      circuit.for_each_wire(operation, close);
    }
  }
  for (int wire = 0; wire < circuit.width(); ++wire) close(wire);
  return runs;
}

// Consecutive gates on two states. A state is followed through swaps, so that those do not cut a block short.
struct TwoQubitBlock {
  struct Gate {
    int position;
    int side;  // 0 or 1: the state that it acts on, or that of its control
  };
  int wires[2];                             // where the states are at its first two-qubit gate
  std::vector<Gate> before, inside, after;  // `inside` starts and ends with two-qubit gates
  int previous[2];  // on each side, twice the number of the state's previous block, plus its side there; or -2
};

class BlockFinder {
 public:
  std::vector<TwoQubitBlock> blocks;

  explicit BlockFinder(const Circuit& circuit)
      : circuit_(circuit), state_on_(circuit.width()), states_(circuit.width()) {
    std::iota(state_on_.begin(), state_on_.end(), 0);
    for (int position = 0; position < circuit.size(); ++position) {
      const Operation& operation = circuit.operations[position];
      if (operation.is_one_qubit()) {
        state(operation.wire).tail.push_back(position);
      } else if (is_swap(position)) {
        std::swap(state_on_[operation.wire], state_on_[operation.other]);
        position += 2;
      } else if (operation.is_two_qubit()) {
        add(position, operation);
      } else {
        circuit.for_each_wire(operation, [&](int wire) { leave(state(wire)), state(wire) = {}; });
      }
    }
    for (State& each : states_) leave(each);
  }

 private:
  struct State {
    int block = -1, side = 0;
    std::vector<int> tail;  // the one-qubit gates since its last other operation
  };
  const Circuit& circuit_;
  std::vector<int> state_on_;
  std::vector<State> states_;

  State& state(int wire) { return states_[state_on_[wire]]; }

  bool is_swap(int position) const {
    if (position + 3 > circuit_.size()) return false;
    const Operation* gates = &circuit_.operations[position];
    const auto reverses = [&](int k) {
      return gates[k].wire == gates[k - 1].other && gates[k].other == gates[k - 1].wire;
    };
    const auto is_cx = [](const Operation& gate) { return gate.kind == Kind::kCx; };
    return std::all_of(gates, gates + 3, is_cx) && reverses(1) && reverses(2);
  }

  static void copy_tail(const State& from, int side, std::vector<TwoQubitBlock::Gate>& gates) {
    for (int position : from.tail) gates.push_back({position, side});
  }

  void leave(const State& leaving) {
    if (leaving.block >= 0) copy_tail(leaving, leaving.side, blocks[leaving.block].after);
  }

  void add(int position, const Operation& gate) {
    State* const pair[] = {&state(gate.wire), &state(gate.other)};
    if (pair[0]->block >= 0 && pair[0]->block == pair[1]->block) {
      for (State* each : pair) copy_tail(*each, each->side, blocks[each->block].inside);
    } else {
      blocks.push_back({{gate.wire, gate.other}, {}, {}, {}, {}});
      for (int side : {0, 1}) {
        blocks.back().previous[side] = 2 * pair[side]->block + pair[side]->side;
        leave(*pair[side]);
        copy_tail(*pair[side], side, blocks.back().before);
        pair[side]->block = static_cast<int>(blocks.size()) - 1;
        pair[side]->side = side;
      }
    }
    for (State* each : pair) each->tail.clear();
    blocks[pair[0]->block].inside.push_back({position, pair[0]->side});
  }
};

}  // namespace passes
