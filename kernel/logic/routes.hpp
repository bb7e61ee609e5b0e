// CX gates between any two wires of a segment, made of gates on the pairs that may have them.
#pragma once

#include <optional>

#include "bits.hpp"

namespace logic {

struct Cx {
  int control, target;
};

class Routes {
 public:
  // Each wire's neighbours. They must join all the wires.
  explicit Routes(const std::vector<Mask>& neighbours) : neighbours_(neighbours) {
    for (int wire = 0; wire < width(); ++wire) {
      std::vector<int>& hops = hops_.emplace_back(width());
      for (Mask reached = bit(wire), ring = reached, next; ring; reached |= ring = next & ~reached) {
        next = 0;
        for_each_bit(ring, [&](int own) { next |= neighbours[own]; });
        for (int other = 0; other < width(); ++other) hops[other] += !has(reached, other);
      }
    }
  }

  int width() const { return count(neighbours_); }
  int length(Cx gate) const { return std::max(1, 4 * (hops_[gate.control][gate.target] - 1)); }

  // Adds the whole path to the target, and then all of it but the control.
  std::vector<Cx> bridge(Cx gate) const {
    std::vector<int> path{gate.control};
    const std::vector<int>& hops = hops_[gate.target];
    while (path.back() != gate.target) {
      Mask nearer = neighbours_[path.back()];
      while (hops[lowest(nearer)] >= hops[path.back()]) nearer &= nearer - 1;
      path.push_back(lowest(nearer));
    }
    std::vector<Cx> gates;
    const int last = count(path) - 1;
    for (int first : {0, 1}) {
      for (int k = first; k < last; ++k) gates.push_back({path[k], path[k + 1]});
      for (int k = last - 2; k >= first; --k) gates.push_back({path[k], path[k + 1]});
    }
    return gates;
  }

  // A circuit that undoes the given one: that one in reverse, or one from Gaussian elimination if it is shorter.
  std::vector<Cx> inverse(const std::vector<Cx>& circuit) const {
    std::vector<Mask> rows;
    for (int wire = 0; wire < width(); ++wire) rows.push_back(bit(wire));
    for (Cx gate : circuit) rows[gate.target] ^= rows[gate.control];
    const std::vector<Cx> reversed(circuit.rbegin(), circuit.rend()), eliminated = elimination(rows);
    return length(eliminated) < length(reversed) ? eliminated : reversed;
  }

 private:
  std::vector<Mask> neighbours_;
  std::vector<std::vector<int>> hops_;

  int length(const std::vector<Cx>& circuit) const {
    int total = 0;
    for (Cx gate : circuit) total += length(gate);
    return total;
  }

  std::vector<Cx> elimination(std::vector<Mask> rows) const {
    std::vector<Cx> gates;
    const auto add = [&](Cx gate) {
      rows[gate.target] ^= rows[gate.control];
      gates.push_back(gate);
    };
    while (const std::optional<Cx> gate = greatest_gain(rows)) add(*gate);
    for (int pivot = 0; pivot < width(); ++pivot) {
      for (int row = pivot + 1; !has(rows[pivot], pivot); ++row)
        if (has(rows[row], pivot)) add({row, pivot});
      for (int row = 0; row < width(); ++row)
        if (row != pivot && has(rows[row], pivot)) add({pivot, row});
    }
    return gates;
  }

  // The gate that brings the rows nearest to the identity, for its length.
  std::optional<Cx> greatest_gain(const std::vector<Mask>& rows) const {
    std::optional<Cx> best;
    double most = 0;
    for (int target = 0; target < width(); ++target) {
      const Mask wrong = rows[target] ^ bit(target);
      for (int control = 0; wrong && control < width(); ++control) {
        const double gain = double(weight(wrong) - weight(wrong ^ rows[control])) / length(Cx{control, target});
        if (control == target || gain <= most) continue;
        most = gain;
        best = Cx{control, target};
      }
    }
    return best;
  }
};

}  // namespace logic
