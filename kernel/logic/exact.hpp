// An exact segment, on wires of its own: from its gates to a sequence, and back.
#pragma once

#include <set>

#include "../passes/cancelling.hpp"
#include "hadamards.hpp"
#include "network.hpp"

namespace logic {

class ExactCircuit {
  static constexpr int kReach = 32;      // gates on a wire between two that cancel
  static constexpr int kFurthest = 512;  // positions that an anchor moves

 public:
  Circuit circuit;  // its qubits are those of the whole program, in their order
  Sequence sequence;

  ExactCircuit(const Circuit& block, const std::vector<int>& positions, const passes::CliffordTable& table)
      : table_(table) {
    std::set<int> qubits;
    for (int position : positions)
      block.for_each_wire(block.operations[position], [&](int wire) { qubits.insert(block.qubits[wire]); });
    for (int qubit : qubits) circuit.wire_of(qubit);
    for (int position : positions) append(block, block.operations[position]);
    Frame frame(circuit.width(), table);
    for (int position = 0; position < circuit.size(); ++position) {
      const Operation& own = circuit.operations[position];
      if (own.kind == Kind::kRotation) {
        sequence.nodes.push_back(Gate::rotation(frame.pauli(own.wire, own.value), own.other, position));
        phase_ -= kPhasePerEighth / 2 * own.other;
      } else if (own.kind == Kind::kOpaque) {
        const passes::Opaque& toffoli = circuit.opaque[own.value];
        const auto factor = [&](std::size_t k) {
          return frame.pauli(toffoli.wires[k], k < toffoli.diagonal_wires ? Z : X);
        };
        sequence.nodes.push_back(Gate::toffoli({factor(0), factor(1), factor(2)}, position));
      } else {
        frame.apply(own);
      }
    }
  }

  // The skeleton with the gates of another sequence. Its phase is the one that it needs to equal this circuit.
  // Each gate comes as soon as it needs no network, or else at the nearest such place to its anchor.
  Circuit written(const Sequence& other, const Routes& routes, bool is_eager, Budget& budget) const {
    Gates nodes = with_rising_anchors(other.nodes);
    if (!is_eager) move_anchors(nodes, local_places(other, routes, budget));
    Writer writer(circuit.width(), nodes, table_, is_eager);
    writer.circuit.phase = phase_ + kPhasePerEighth * other.phase;
    walk(writer, other.tail, routes, budget, [](int) {});
    const Circuit result = cancelled(std::move(writer.circuit));
    return result.opaque.empty() ? result : retargeted(result);
  }

  Circuit retargeted(const Circuit& own) const { return cancelled(Retargeter(own, table_).result); }

  int hadamards(const Circuit& own) const {
    return std::count_if(own.operations.begin(), own.operations.end(),
                         [&](auto& gate) { return is_hadamard(gate, table_); });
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

  // Calls visit(position) before each gate of the skeleton, and at its end.
  template <class Visit>
  void walk(Writer& writer, const Gates& tail, const Routes& routes, Budget& budget, Visit visit) const {
    auto next = tail.begin();
    for (int position = 0; position <= circuit.size(); ++position) {
      writer.make_due(position);
      while (true) {
        writer.write_local_gates();
        const auto first = next;
        while (next != tail.end() && next->anchor <= position && admit(writer, *next)) ++next;
        if (next != first) continue;
        if (std::none_of(writer.ready.begin(), writer.ready.end(), [](auto& own) { return own.is_due; })) break;
        Network(writer, routes, budget).write();
      }
      visit(position);
      if (position == circuit.size()) break;
      const Operation& own = circuit.operations[position];
      if (own.kind == Kind::kClifford || own.is_two_qubit()) writer.apply(own);
      budget.spend(20 * count(writer.ready));
    }
  }

  // A position where a node needs no network.
  struct Place {
    int position;
    int negations;  // in the middle of the CX gates that a Toffoli was written with, it has some
  };
  using Places = std::vector<std::vector<Place>>;

  Places local_places(const Sequence& other, const Routes& routes, Budget& budget) const {
    const Gates none;
    Writer watcher(circuit.width(), none, table_, false);
    for (Gate node : other.nodes) {
      node.anchor = INT_MAX;
      watcher.ready.push_back({node, Writer::kNoNode, false});
    }
    Places places(other.nodes.size());
    walk(watcher, other.tail, routes, budget, [&](int position) {
      for (int node = 0; node < count(places); ++node) {
        const Gate& gate = watcher.ready[node].gate;
        if (std::abs(position - other.nodes[node].anchor) <= kFurthest && is_local(gate))
          places[node].push_back({position, gate.is_toffoli() ? negated_factors(gate) : 0});
      }
    });
    return places;
  }

  // Each stays between the gates that it does not commute with.
  static void move_anchors(Gates& nodes, const Places& places) {
    for (int node = 0; node < count(nodes); ++node) {
      const int anchor = nodes[node].anchor;
      int earliest = 0, latest = INT_MAX;
      for (int other = 0; other < count(nodes); ++other) {
        if (nodes[other].commutes_with(nodes[node])) continue;
        if (other < node) earliest = std::max(earliest, nodes[other].anchor);
        if (other > node) latest = std::min(latest, nodes[other].anchor);
      }
      std::tuple<int, int, int> best{INT_MAX, INT_MAX, anchor};
      for (const auto [position, negations] : places[node])
        if (earliest <= position && position <= latest)
          best = std::min(best, {negations, std::abs(position - anchor), position});
      nodes[node].anchor = std::get<2>(best);
    }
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
