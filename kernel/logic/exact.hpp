// An exact segment, on wires of its own: from its gates to a sequence, and back.
#pragma once

#include "../passes/cancelling.hpp"
#include "network.hpp"

namespace logic {

class ExactCircuit {
  static constexpr int kReach = 32;

 public:
  Circuit circuit;  // its qubits are those of the whole program
  Sequence sequence;

  ExactCircuit(const Circuit& block, const std::vector<int>& positions, const passes::CliffordTable& table)
      : table_(table) {
    for (int position : positions) append(block, block.operations[position]);
    Frame frame(circuit.width(), table);
    for (int position = 0; position < circuit.size(); ++position) {
      const Operation& own = circuit.operations[position];
      if (own.kind == Kind::kRotation) {
        sequence.nodes.push_back(Gate::rotation(frame.pauli(own.wire, own.value), own.other, position));
        phase_ -= kPhasePerEighth / 2 * own.other;
      } else if (own.kind == Kind::kOpaque) {
        const passes::Opaque& toffoli = circuit.opaque[own.value];
        const auto factor = [&](std::size_t k) { return frame.pauli(toffoli.wires[k], k < toffoli.diagonal_wires ? Z : X); };
        sequence.nodes.push_back(Gate::toffoli({factor(0), factor(1), factor(2)}, position));
      } else {
        frame.apply(own);
      }
    }
  }

  // The skeleton with the gates of another sequence. Its phase is the one that it needs to equal this circuit.
  Circuit written(const Sequence& other, const Routes& routes, bool is_eager, Budget& budget) const {
    const Gates nodes = with_rising_anchors(other.nodes);
    Writer writer(circuit.width(), nodes, table_, is_eager);
    writer.circuit.phase = phase_ + kPhasePerEighth * other.phase;
    auto tail = other.tail.begin();
    for (int position = 0; position < circuit.size(); ++position) {
      writer.make_due(position);
      while (true) {
        writer.write_local_gates();
        const auto first = tail;
        while (tail != other.tail.end() && tail->anchor <= position && admit(writer, *tail)) ++tail;
        if (tail != first) continue;
        if (std::none_of(writer.ready.begin(), writer.ready.end(), [](auto& own) { return own.is_due; })) break;
        Network(writer, routes, budget).write();
      }
      const Operation& own = circuit.operations[position];
      if (own.kind == Kind::kClifford || own.is_two_qubit()) writer.apply(own);
      budget.spend(20 * count(writer.ready));
    }
    return cancelled(std::move(writer.circuit));
  }

 private:
  const passes::CliffordTable& table_;
  std::int64_t phase_ = 0;

  void append(const Circuit& block, Operation operation) {
    const auto renumber = [&](int& wire) { wire = circuit.wire_of(block.qubits[wire]); };
    if (operation.kind == Kind::kOpaque) {
      circuit.opaque.push_back(block.opaque[operation.value]);
      operation.value = count(circuit.opaque) - 1;
      for (int& wire : circuit.opaque.back().wires) renumber(wire);
    } else {
      renumber(operation.wire);
      if (operation.is_two_qubit()) renumber(operation.other);
    }
    circuit.operations.push_back(operation);
  }

  // So that all which must come before a gate are due when it is.
  static Gates with_rising_anchors(Gates nodes) {
    for (int later = count(nodes) - 1; later > 0; --later)
      for (int k = 0; k < later; ++k)
        if (nodes[k].anchor > nodes[later].anchor && !nodes[k].commutes_with(nodes[later]))
          nodes[k].anchor = nodes[later].anchor;
    return nodes;
  }

  // A gate of the tail can share a network with the gates that are due, if it commutes with them.
  static bool admit(Writer& writer, const Gate& clifford) {
    const Gate local = writer.localised(clifford);
    for (const Writer::Ready& own : writer.ready)
      if (own.is_due && !own.gate.commutes_with(local)) return false;
    writer.ready.push_back({local, Writer::kNoNode, true});
    return true;
  }

  Circuit cancelled(Circuit written) const {
    const passes::Canceller canceller(written, table_, kReach);
    std::vector<Operation> kept;
    for (int position = 0; position < written.size(); ++position) {
      const int outcome = canceller.outcomes[position];
      if (outcome == passes::Canceller::kKept) kept.push_back(written.operations[position]);
      if (outcome > 0) kept.push_back({Kind::kClifford, written.operations[position].wire, 0, outcome});
    }
    written.operations = std::move(kept);
    written.phase = canceller.phase;
    return written;
  }
};

}  // namespace logic
