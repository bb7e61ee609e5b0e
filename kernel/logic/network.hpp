// A parity network for the gates that are due: Cliffords that bring each to single wires in turn, and then undo that.
// Each CX is chosen greedily, to shorten the gate at hand and as many others as it can.
#pragma once

#include <climits>
#include <cmath>
#include <tuple>

#include "routes.hpp"
#include "writer.hpp"

namespace logic {

class Network {
 public:
  Network(Writer& writer, const Routes& routes, Budget& budget) : writer_(writer), routes_(routes), budget_(budget) {}

  // Gates that become due meanwhile may be left for another network.
  void write() {
    diagonalise();
    std::vector<Cx> gates;
    while (Mask wires = next_parity()) {
      while (weight(wires) > 1) {
        gates.push_back(best_gate(wires));
        apply(gates.back());
        wires ^= bit(gates.back().control);
      }
    }
    for (Cx gate : routes_.inverse(gates)) apply(gate);
    for (auto step = basis_.rbegin(); step != basis_.rend(); ++step)
      step->axis ? writer_.turn(step->gate.target, step->axis, -1) : apply(step->gate);
    writer_.write_local_gates();
  }

 private:
  // A CX, or a quarter turn of its target.
  struct Step {
    Cx gate;
    int axis;
  };
  Writer& writer_;
  const Routes& routes_;
  Budget& budget_;
  std::vector<Step> basis_;

  void apply(Cx gate) {
    for (Cx part : routes_.bridge(gate)) writer_.apply({Kind::kCx, part.control, part.target, 0});
    writer_.write_local_gates();
    budget_.spend(20 * count(writer_.ready));
  }

  void turn_to_z(int wire, int axis) {
    basis_.push_back({{0, wire}, axis == X ? Y : X});
    writer_.turn(wire, basis_.back().axis, 1);
  }

  std::vector<Pauli> due_operators() const {
    std::vector<Pauli> operators;
    for (const Writer::Ready& own : writer_.ready)
      if (own.is_due)
        operators.insert(operators.end(), own.gate.paulis.begin(), own.gate.paulis.begin() + own.gate.rank);
    return operators;
  }

  // An operator that is diagonal stays so, since it commutes with the one whose last X is turned to Z.
  void diagonalise() {
    std::vector<Pauli> operators = due_operators();
    for (int wire = 0; wire < routes_.width(); ++wire) {
      Mask axes = 0;
      for (const Pauli& own : operators) axes |= bit(own.axis_on(wire)) & ~Mask{1};
      if (axes == bit(X) || axes == bit(Y)) turn_to_z(wire, lowest(axes));
    }
    while (true) {
      Pauli shortest;
      for (const Pauli& own : due_operators())
        if (own.x && (!shortest.x || weight(own.x) < weight(shortest.x))) shortest = own;
      if (!shortest.x) break;
      const int pivot = lowest(shortest.x);
      for_each_bit(shortest.x ^ bit(pivot), [&](int wire) {
        basis_.push_back({{pivot, wire}, 0});
        for (Cx part : routes_.bridge({pivot, wire})) writer_.apply({Kind::kCx, part.control, part.target, 0});
        shortest.conjugate_by_cx(pivot, wire);
      });
      turn_to_z(pivot, shortest.axis_on(pivot));
    }
    writer_.write_local_gates();
  }

  // The next wires to add up, or none. A Toffoli whose first factors are on wires is finished before any other gate.
  Mask next_parity() const {
    std::tuple<int, int, Mask> best{INT_MAX, 0, 0};
    for (const Writer::Ready& own : writer_.ready) {
      if (!own.is_due || !own.gate.is_diagonal()) continue;
      const auto offer = [&](Mask parity, Mask finished) {
        if (parity) best = std::min(best, {-weight(finished), weight(parity), parity});
      };
      if (!own.gate.is_toffoli()) {
        offer(own.gate.support(), 0);
        continue;
      }
      Mask finished = 0;
      for (const Pauli& product : stabilizers(own.gate)) finished |= weight(product.z) == 1 ? product.z : 0;
      for (const Pauli& product : stabilizers(own.gate)) offer(product.z & ~finished, finished);
    }
    return std::get<Mask>(best);
  }

  // Among those wires. It takes its control out of each parity that has its target, or puts it in.
  Cx best_gate(Mask wires) const {
    std::vector<Mask> parities;
    for (const Pauli& own : due_operators())
      if (!own.x && own.z & wires) parities.push_back(own.z);
    std::pair<double, Cx> best{HUGE_VAL, {}};
    for_each_bit(wires, [&](int target) {
      std::array<double, kMaxWires> sharing{};
      double total = 0;
      for (Mask parity : parities) {
        if (!has(parity, target)) continue;
        const double urgency = 1.0 / (weight(parity) * weight(parity));  // the short ones come next
        total += urgency;
        for_each_bit(parity & wires, [&](int control) { sharing[control] += urgency; });
      }
      for_each_bit(wires ^ bit(target), [&](int control) {
        const double price = total - 2 * sharing[control] + routes_.length(Cx{control, target});
        if (price < best.first) best = {price, {control, target}};
      });
    });
    budget_.spend(count(parities) * weight(wires) * 10);
    return best.second;
  }
};

}  // namespace logic
