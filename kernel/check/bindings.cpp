// The Python module for the check. It reads the operations of program/form.py; see compiler/check/equivalence.py.
#include <nanobind/nanobind.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "miter.hpp"
#include "moved_cliffords.hpp"

namespace nb = nanobind;

namespace check {

nb::handle item(nb::handle tuple, int index) { return PyTuple_GET_ITEM(tuple.ptr(), index); }
int integer(nb::handle tuple, int index) { return nb::cast<int>(item(tuple, index)); }

// An Angle of program/angle.py, or its negative. Python does the arithmetic, apart from that of whole eighths.
class Angle {
 public:
  explicit Angle(nb::handle given) : value_(nb::borrow(given)) {
    if (!PyObject_IsTrue(item(given, 1).ptr()) && PyLong_Check(item(given, 0).ptr()))
      eighths_ = static_cast<int>(PyLong_AsUnsignedLongMask(item(given, 0).ptr()) % 16);
  }

  Angle negated() const {
    Angle result = *this;
    result.sign_ = -sign_;
    if (is_whole()) result.eighths_ = -eighths_ & 15;
    return result;
  }

  Angle plus(const Angle& other) const {
    if (is_whole() && other.is_whole()) return with_eighths(eighths_ + other.eighths_);
    if (is_whole()) return other.plus(*this);
    if (!other.is_whole() && sign_ != other.sign_ && value_.equal(other.value_)) return with_eighths(0);
    const nb::object addend = other.is_whole() ? value_.type()(other.eighths_) : other.value_;
    const Angle sum(value_.attr("plus")(addend, other.is_whole() ? sign_ : sign_ * other.sign_));
    return sign_ > 0 ? sum : sum.negated();
  }

  int quarter_turns() const { return is_whole() && eighths_ % 4 == 0 ? eighths_ / 4 : -1; }

 private:
  nb::object value_;
  int sign_ = 1;
  int eighths_ = -1;  // modulo 16, if it is a whole number of them; the other two are then not used

  bool is_whole() const { return eighths_ >= 0; }

  Angle with_eighths(int eighths) const {
    Angle result = *this;
    result.eighths_ = eighths % 16;
    return result;
  }
};

struct Classes {
  nb::handle rotation, pauli_rotation, clifford_gate, two_qubit_gate;
};

// For a position in the first circuit: an earlier position or -1, and a sign. See Alias in program/form.py.
using Aliases = std::unordered_map<std::size_t, std::pair<std::int64_t, int>>;

class Comparison {
  using Sides = Miter<Angle>;
  // The Paulis that an instruction is a function of, or none if it may be of any. Then whether it can change the state,
  // and the qubit that it resets.
  using Footprint = std::tuple<std::optional<std::vector<std::pair<int, int>>>, bool, std::optional<int>>;

 public:
  Comparison(Classes classes, nb::list first, nb::list second, nb::object footprint_of, Aliases aliases)
      : classes_(classes), circuits_{first, second}, footprint_of_(footprint_of), aliases_(std::move(aliases)) {
    for (const auto& [position, alias] : aliases_)
      if (alias.first >= 0) aliased_strings_[alias.first];
  }

  bool are_equal() {
    while (true) {
      if (!read_gates()) return false;
      if (is_done(0) || is_done(1)) return is_done(0) && is_done(1) && miter_.agree();
      if (!read_instruction()) return false;
    }
  }

 private:
  Classes classes_;
  nb::list circuits_[2];
  std::size_t next_[2] = {0, 0};
  nb::object footprint_of_;
  Aliases aliases_;
  std::unordered_map<std::size_t, std::optional<PauliString>> aliased_strings_;
  StabilizerGroup stabilizers_;  // of the first circuit's state; followed only if there are aliases
  Sides miter_;

  bool is_done(int side) const { return next_[side] == circuits_[side].size(); }
  nb::handle upcoming(int side) const { return PyList_GET_ITEM(circuits_[side].ptr(), next_[side]); }

  bool has_gate(int side) const {
    if (is_done(side)) return false;
    const nb::handle type = upcoming(side).type();
    return type.is(classes_.rotation) || type.is(classes_.clifford_gate) || type.is(classes_.two_qubit_gate) ||
           type.is(classes_.pauli_rotation);
  }

  // Up to the next instruction of each circuit. False if an alias does not hold.
  bool read_gates() {
    while (has_gate(0) || has_gate(1)) {
      // With aliases, the first circuit goes first, so that the second cannot change its images.
      const int wanted = aliases_.empty() ? miter_.lagging_side() : Sides::kFirst;
      const int side = has_gate(wanted) ? wanted : 1 - wanted;
      if (!read_gate(side, upcoming(side))) return false;
      if (++next_[side] % 4096 == 0 && PyErr_CheckSignals()) throw nb::python_error();
    }
    return true;
  }

  bool read_gate(int side, nb::handle gate) {
    Tableau& tableau = miter_.cliffords[side];
    if (gate.type().is(classes_.clifford_gate))
      return apply_named(tableau, nb::cast<std::string_view>(item(gate, 1)), integer(gate, 0));
    if (gate.type().is(classes_.two_qubit_gate)) {
      const auto name = nb::cast<std::string_view>(item(gate, 0));
      const int control = integer(gate, 1), target = integer(gate, 2);
      name == "cx" ? tableau.cx(control, target) : tableau.cz(control, target);
      return control != target && (name == "cx" || name == "cz");
    }
    const Angle angle(item(gate, 2));
    if (gate.type().is(classes_.rotation)) return rotate(side, integer(gate, 0), integer(gate, 1), angle);
    const auto qubits = nb::cast<std::vector<int>>(item(gate, 0)), axes = nb::cast<std::vector<int>>(item(gate, 1));
    if (qubits.size() == 1) return rotate(side, qubits[0], axes.at(0), angle);
    PauliString string;
    for (std::size_t k = 0; k < qubits.size(); ++k) string = string * tableau.image(qubits[k], axes.at(k));
    if (string.turns % 2 || (side == Sides::kFirst && !aliases_.empty())) return false;
    rotate_about(side, string, angle);
    return true;
  }

  static bool apply_named(Tableau& tableau, std::string_view name, int qubit) {
    static const std::unordered_map<std::string_view, std::pair<int, int>> kTurns{
        {"x", {kX, 2}}, {"y", {kY, 2}},   {"z", {kZ, 2}},   {"sx", {kX, 1}},
        {"s", {kZ, 1}}, {"sdg", {kZ, 3}}, {"sxdg", {kX, 3}}};
    if (name == "h") {
      tableau.hadamard(qubit);
      return true;
    }
    const auto found = kTurns.find(name);
    if (found != kTurns.end()) tableau.quarter_turns(qubit, found->second.first, found->second.second);
    return found != kTurns.end();
  }

  bool rotate(int side, int qubit, int axis, const Angle& angle) {
    Tableau& tableau = miter_.cliffords[side];
    int quarters = angle.quarter_turns();
    if (quarters < 0) {
      const PauliString string = tableau.image(qubit, axis);
      if (side == Sides::kFirst && !aliases_.empty()) {
        stabilizers_.disturb(string);
        if (aliased_strings_.count(next_[side])) aliased_strings_[next_[side]] = string;
        if (aliases_.count(next_[side])) return rotate_by_alias(string, angle);
      }
      quarters = miter_.rotate(side, string, angle);
    }
    if (quarters) tableau.quarter_turns(qubit, axis, quarters);
    return true;
  }

  void rotate_about(int side, const PauliString& string, const Angle& angle) {
    const int own = angle.quarter_turns(), quarters = own < 0 ? miter_.rotate(side, string, angle) : own;
    if (quarters) miter_.cliffords[side].quarter_turns(string, quarters);
  }

  // Rotations about P and Q act alike on a state that both P Q and Q P leave as it is.
  bool rotate_by_alias(const PauliString& string, const Angle& angle) {
    const auto [earlier, sign] = aliases_.at(next_[Sides::kFirst]);
    std::optional<PauliString> alias = earlier < 0 ? PauliString{} : aliased_strings_.at(earlier);
    if (!alias) return false;
    alias->multiply_by_i(sign < 0 ? 2 : 0);
    if (!stabilizers_.contains(string * *alias)) return false;
    if (earlier >= 0) rotate_about(Sides::kFirst, *alias, angle);
    return true;
  }

  bool read_instruction() {
    const nb::handle instruction = upcoming(0);
    if (!instruction.is(upcoming(1)) && !instruction.equal(upcoming(1))) return false;
    const auto [paulis, changes_state, reset_qubit] = nb::cast<Footprint>(footprint_of_(instruction));
    ++next_[0];
    ++next_[1];
    Tableau& tableau = miter_.cliffords[Sides::kFirst];
    if (!paulis) {
      stabilizers_ = {};
      return miter_.agree();
    }
    for (const auto& [qubit, axis] : *paulis) {
      if (!miter_.agree_on(qubit, axis)) return false;
      if (changes_state) stabilizers_.disturb(tableau.image(qubit, axis));
    }
    if (reset_qubit && !aliases_.empty()) stabilizers_.add(tableau.image(*reset_qubit, kZ));
    return true;
  }
};

bool are_equal(const nb::tuple& classes, nb::list first, nb::list second, nb::object footprint_of,
               const std::vector<std::tuple<std::size_t, std::int64_t, int>>& given) {
  Aliases aliases;
  for (const auto& [position, earlier, sign] : given) aliases[position] = {earlier, sign};
  const Classes known{classes[0], classes[1], classes[2], classes[3]};
  return Comparison(known, first, second, footprint_of, std::move(aliases)).are_equal();
}

// Its qubits in rising order, their axes, and its sign.
nb::tuple spelled(const PauliString& string) {
  nb::list qubits, axes;
  for (const Letters& own : string.letters)
    for (std::uint64_t rest = own.x | own.z; rest; rest &= rest - 1) {
      const std::uint64_t bit = rest & -rest;
      qubits.append(64 * own.block + __builtin_ctzll(bit));
      axes.append(int{!(own.x & bit) ? kZ : own.z & bit ? kY : kX});
    }
  return nb::make_tuple(nb::tuple(qubits), nb::tuple(axes), 1 - string.turns);
}

// Its qubits, which must be distinct, their axes, and its quarter turns.
using SpelledTurn = std::tuple<std::vector<int>, std::vector<int>, int>;

std::optional<int> take_off(MovedCliffords& cliffords, const std::vector<SpelledTurn>& given) {
  std::vector<Turn> turns;
  Tableau identity;
  for (const auto& [qubits, axes, quarters] : given) {
    PauliString about;
    for (std::size_t k = 0; k < qubits.size(); ++k) about = about * identity.image(qubits[k], axes.at(k));
    turns.push_back({about, quarters});
  }
  return cliffords.take_off(turns);
}

}  // namespace check

NB_MODULE(_miter, module) {
  using check::MovedCliffords;
  module.def("are_equal", check::are_equal);
  nb::class_<MovedCliffords>(module, "MovedCliffords")
      .def(nb::init<int>())
      .def("inner", &MovedCliffords::inner)
      .def("apply", &MovedCliffords::apply)
      .def("image", [](MovedCliffords& own, int qubit, int axis) { return check::spelled(own.image(qubit, axis)); })
      .def("take_off", check::take_off);
}
