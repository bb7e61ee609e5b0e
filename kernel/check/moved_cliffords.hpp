// The Cliffords that the Pauli form moves to the end of a block, with their exact phase. See check/pauli_form.py.
#pragma once

#include <cstdlib>
#include <string_view>
#include <utility>

#include "tableau.hpp"

namespace check {

// A stabilizer state, which starts as |0...0>. Its stabilizers give it up to phase, and one amplitude gives that.
class PhasedState {
 public:
  void multiply(int eighths) { eighths_ = (eighths_ + eighths) & 7; }

  // exp(-i count pi P / 4), for a count of any sign.
  void quarter_turns(PauliString about, int count) {
    use_qubits_of(about);
    if (count < 0) about.multiply_by_i(2);
    for (int k = 0; k < std::abs(count); ++k) quarter_turn(about);
  }

  // In eighths of a turn, if the state is a multiple of |0...0> again. The witness is then diagonal.
  int phase() const { return (eighths_ - 2 * witness_.turns) & 7; }

 private:
  StabilizerGroup stabilizers_;
  std::unordered_map<int, std::uint64_t> used_;  // by block: the qubits that the stabilizers cover
  PauliString witness_;                          // <0...0| witness |state> is not 0,
  int eighths_ = 0;                              // and has this phase

  void use_qubits_of(const PauliString& string) {
    for (const Letters& letters : string.letters) {
      std::uint64_t& used = used_[letters.block];
      for (std::uint64_t fresh = (letters.x | letters.z) & ~used; fresh; fresh &= fresh - 1)
        stabilizers_.add({{{letters.block, 0, fresh & -fresh}}, 0});
      used |= letters.x | letters.z;
    }
  }

  // The turn is (1 - i P) / sqrt(2). It takes a stabilizer S that anticommutes with P to -i P S.
  void quarter_turn(const PauliString& about) {
    follow_amplitude(about);
    if (const std::optional<PauliString> lost = stabilizers_.disturb(about)) {
      PauliString turned = about * *lost;
      turned.multiply_by_i(3);
      stabilizers_.add(turned);
    }
  }

  // If P acts on the state as a diagonal string does, it multiplies the amplitude by a power of i. If not, it gives 0.
  void follow_amplitude(const PauliString& about) {
    const PauliString alike = stabilizers_.reduced(about);
    if (!is_diagonal(alike)) return;
    const int power = (alike.turns + (commute(alike, witness_) ? 0 : 2)) & 3;
    static constexpr int kPhases[] = {-1, 0, 1, -2};  // of 1 - i i^power
    multiply(kPhases[power]);
    if (power == 3) witness_ = witness_ * about;  // this amplitude has vanished, and its partner has grown
  }
};

struct Turn {
  PauliString about;
  int quarters;
};

// With A for the Cliffords before the block and B for its own, the block must end with A† B A.
class MovedCliffords {
 public:
  explicit MovedCliffords(int width) : before_(width), all_(width) {}

  // For a body that starts here.
  MovedCliffords inner() const { return MovedCliffords(all_); }

  PauliString image(int qubit, int axis) { return all_.image(qubit, axis); }

  // False if the gate is unknown. A one-qubit gate has its qubit twice.
  bool apply(std::string_view name, int qubit, int target) {
    if (name == "cx" || name == "cz") {
      controlled(qubit, target, name == "cx" ? kX : kZ);
      return qubit != target;
    }
    if (name == "h") {
      phased_turns(qubit, kY, 1);
      state_.multiply(-1);
      phased_turns(qubit, kX, 2);
      return true;
    }
    static const std::unordered_map<std::string_view, std::pair<int, int>> kTurns{
        {"x", {kX, 2}}, {"y", {kY, 2}}, {"z", {kZ, 2}}, {"s", {kZ, 1}}, {"sdg", {kZ, -1}}};
    const auto found = kTurns.find(name);
    if (found != kTurns.end()) phased_turns(qubit, found->second.first, found->second.second);
    return found != kTurns.end();
  }

  // If A† B A is the product of these turns, in time order, times a phase: that phase, in eighths. B then starts anew.
  std::optional<int> take_off(const std::vector<Turn>& turns) {
    for (const Turn& turn : turns) all_.quarter_turns(turn.about, -turn.quarters & 3);
    if (!all_.equals(before_)) return std::nullopt;
    for (auto turn = turns.rbegin(); turn != turns.rend(); ++turn) state_.quarter_turns(turn->about, -turn->quarters);
    return std::exchange(state_, {}).phase();
  }

 private:
  Tableau before_, all_;  // of A, and of B A
  PhasedState state_;     // A† B A |0...0>

  explicit MovedCliffords(const Tableau& before) : before_(before), all_(before) {}

  // exp(i count pi (1 - P) / 4), which is S, its inverse or a Pauli.
  void phased_turns(int qubit, int axis, int count) {
    all_.quarter_turns(qubit, axis, count & 3);
    state_.quarter_turns(before_.image(qubit, axis), count);
    state_.multiply(count);
  }

  // exp(i pi (1 - Z) (1 - P) / 4).
  void controlled(int control, int target, int axis) {
    axis == kX ? all_.cx(control, target) : all_.cz(control, target);
    const PauliString first = before_.image(control, kZ), second = before_.image(target, axis);
    state_.quarter_turns(first, 1);
    state_.quarter_turns(second, 1);
    state_.quarter_turns(first * second, -1);
    state_.multiply(1);
  }
};

}  // namespace check
