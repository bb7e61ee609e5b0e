// The gates of a weave, and its phase.
//
// Position 0 is the target. Position s holds the product of the controls in the bit set s.
#pragma once

#include <functional>

#include "lanes.hpp"
#include "weave.hpp"

namespace ZETASYNTH_BUILD {

// In the order of GATES in multiplexors/weaving.py. The last two go from a control to the target.
enum Gate { kGateH, kGateS, kGateSdg, kGateX, kGateY, kGateZ, kGateT, kGateTdg, kGateCx, kGateCz, kGateCount };

constexpr double kRoot = 0.7071067811865476, kCosine = 0.9238795325112867, kSine = 0.3826834323650898;  // of pi/8

// Its matrix is exp(i pi phase / 16) times the quaternion.
struct GateMatrix {
  Quaternion<double> quaternion{{1, 0, 0, 0}};
  int phase = 0;

  void apply(Gate gate) {
    static constexpr GateMatrix kGates[kGateCount] = {{{{0, kRoot, 0, kRoot}}, 8},   {{{kRoot, 0, 0, kRoot}}, 4},
                                                      {{{kRoot, 0, 0, -kRoot}}, -4}, {{{0, 1, 0, 0}}, 8},
                                                      {{{0, 0, 1, 0}}, 8},           {{{0, 0, 0, 1}}, 8},
                                                      {{{kCosine, 0, 0, kSine}}, 2}, {{{kCosine, 0, 0, -kSine}}, -2},
                                                      {{{0, 1, 0, 0}}, 8},           {{{0, 0, 0, 1}}, 8}};
    quaternion = kGates[gate].quaternion * quaternion;
    phase += kGates[gate].phase;
  }
};

inline Clifford clifford_of(Gate gate) {
  static constexpr Clifford kCliffords[] = {{{kZ, -kY, kX}},  {{kY, -kX, kZ}},  {{-kY, kX, kZ}},
                                            {{kX, -kY, -kZ}}, {{-kX, kY, -kZ}}, {{-kX, -kY, kZ}}};
  return kCliffords[gate];
}

// With the fewest gates, in time order.
inline const std::vector<Gate>& decomposition(const Clifford& clifford) {
  using Table = std::vector<std::pair<Clifford, std::vector<Gate>>>;
  const auto find = [](const Table& table, const Clifford& wanted) {
    return std::find_if(table.begin(), table.end(), [&](const auto& entry) { return entry.first == wanted; });
  };
  static const Table kTable = [&] {
    Table table(1);
    for (std::size_t known = 0; known < table.size(); ++known)
      for (Gate gate : {kGateH, kGateS, kGateSdg, kGateX, kGateY, kGateZ}) {
        auto longer = table[known];
        longer.first = clifford_of(gate) * longer.first;
        longer.second.push_back(gate);
        if (find(table, longer.first) == table.end()) table.push_back(longer);
      }
    return table;
  }();
  return find(kTable, clifford)->second;
}

// Up to sign.
inline Quaternion<double> quaternion_of(const Word& word) {
  GateMatrix clifford;
  for (Gate gate : decomposition(word.clifford)) clifford.apply(gate);
  Quaternion<double> product{{1, 0, 0, 0}};
  for (int axis : word.axes) {
    Quaternion<double> rotation{{kCosine, 0, 0, 0}};
    rotation[axis] = kSine;
    product = product * rotation;
  }
  return product * clifford.quaternion;
}

class GateWriter {
 public:
  std::vector<int> steps;  // in time order; each is a gate, plus kGateCount times its first position

  explicit GateWriter(const Weave& weave) : weave_(weave), blocks_(static_cast<int>(weave.cliffords.size())) {
    plan_paulis();
    pending_ = weave.cliffords[0];
    for (int time = 0; time <= weave.length(); ++time) {
      write_paulis(paulis_[time]);
      if (time < weave.length()) write_rotation(time);
    }
    for (Gate gate : decomposition(pending_)) write(gate, 0);
  }

  // Ends with the gates on the controls that give each block the phase of its target, and returns
  // the global phase, in units of pi/16.
  int finish(const std::vector<Quaternion<double>>& targets) {
    std::vector<int> phases;
    for (int block = 0; block < blocks_; ++block) {
      const GateMatrix product = matrix(block);
      phases.push_back((dot(product.quaternion, targets[block]) < 0 ? 16 : 0) - product.phase);
    }
    to_product_terms(phases.data(), std::minus<>());
    constexpr Gate kByQuarters[] = {kGateCount, kGateS, kGateZ, kGateSdg};
    for (int control = 1; control < blocks_; ++control)
      if (const int quarters = (phases[control] & 31) / 8) write(kByQuarters[quarters], control);
    return ((phases[0] + 15) & 31) - 15;
  }

 private:
  // A Pauli is its axis, or 0 for the identity, so that Paulis multiply by exclusive or.
  struct ControlledPauli {
    int control, pauli;
  };

  const Weave& weave_;
  int blocks_;
  std::vector<std::vector<ControlledPauli>> paulis_;  // before each rotation in time order, and after the last
  Clifford pending_;                                  // has still to be applied to the target

  // What the gates so far do to the target.
  GateMatrix matrix(int block) const {
    GateMatrix product;
    for (int step : steps)
      if (const int position = step / kGateCount; (position & block) == position)
        product.apply(static_cast<Gate>(step % kGateCount));
    return product;
  }

  int rotation_at(int time) const { return weave_.length() - 1 - time; }
  int physical(int axis) const { return std::abs(pending_.preimage(axis)); }
  void write(Gate gate, int position) { steps.push_back(gate + kGateCount * position); }

  void change_basis(Gate gate) {
    write(gate, 0);
    pending_ = pending_ * clifford_of(gate).inverse();
  }

  // From a value for each block to a term for each product of controls, of which a block adds up those that it has.
  template <class Value, class Subtract> void to_product_terms(Value* values, Subtract subtract) const {
    for (int bit = 1; bit < blocks_; bit *= 2)
      for (int block = 0; block < blocks_; ++block)
        if (block & bit) values[block] = static_cast<Value>(subtract(values[block], values[block ^ bit]));
  }

  static int pauli_of(const Clifford& clifford) {
    int pauli = 0;
    for (int axis : kAxes)
      if (clifford(axis) == axis) pauli ^= axis;
    return pauli;
  }

  // A block's rotation is reversed if the Paulis applied so far anticommute with its axis. Two of the
  // four Paulis serve each rotation, so a control keeps its own for three rotations on average.
  void plan_paulis() {
    const int length = weave_.length();
    std::vector<int> held;
    const Clifford undo_first = weave_.cliffords[0].inverse();
    for (const Clifford& clifford : weave_.cliffords) held.push_back(pauli_of(clifford * undo_first));
    to_product_terms(held.data(), std::bit_xor<>());
    std::vector<char> reverses = weave_.is_reversed;
    for (int rotation = 0; rotation < length; ++rotation)
      to_product_terms(&reverses[rotation * blocks_], std::bit_xor<>());

    paulis_.resize(length + 1);
    for (int control = 1; control < blocks_; ++control) {
      const auto serving = [&](int time) -> unsigned {  // a bit set of Paulis
        if (time == length) return 1;
        const unsigned commuting = 1 | 1 << weave_.axes[rotation_at(time)];
        return reverses[rotation_at(time) * blocks_ + control] ? commuting ^ 15 : commuting;
      };
      for (int time = 0; time <= length; ++time) {
        unsigned lasting = serving(time);
        if (lasting >> held[control] & 1) continue;
        for (int ahead = time + 1; ahead <= length && (lasting & serving(ahead)); ++ahead) lasting &= serving(ahead);
        const int next = __builtin_ctz(lasting);
        paulis_[time].push_back({control, held[control] ^ next});
        held[control] = next;
      }
    }
  }

  // There is no controlled Y, so those go last, after one change of basis.
  void write_paulis(std::vector<ControlledPauli>& paulis) {
    const auto is_ready = [&](const ControlledPauli& controlled) { return physical(controlled.pauli) != kY; };
    if (paulis.size() > 1) std::stable_partition(paulis.begin(), paulis.end(), is_ready);
    for (const auto& [control, pauli] : paulis) {
      if (physical(pauli) == kY) change_basis(kGateS);
      write(physical(pauli) == kX ? kGateCx : kGateCz, control);
    }
  }

  void write_rotation(int time) {
    const int rotation = rotation_at(time);
    const int axis = weave_.is_reversed[rotation * blocks_] ? -weave_.axes[rotation] : weave_.axes[rotation];
    if (physical(axis) == kY) change_basis(kGateS);
    if (physical(axis) == kX) change_basis(kGateH);
    int direction = pending_.preimage(axis);
    // T is S times the inverse of T, so it comes with a free change of basis.
    if (needs_y_first(time + 1)) {
      pending_ = pending_ * Clifford::quarter_turn(direction);
      direction = -direction;
    }
    write(direction > 0 ? kGateT : kGateTdg, 0);
  }

  bool needs_y_first(int time) const {
    for (const ControlledPauli& controlled : paulis_[time])
      if (physical(controlled.pauli) != kZ) return physical(controlled.pauli) == kY;
    if (time < weave_.length()) return physical(weave_.axes[rotation_at(time)]) == kY;
    return std::abs(pending_(kY)) != kY;
  }
};

}  // namespace ZETASYNTH_BUILD
