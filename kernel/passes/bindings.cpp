// The Python module for the compiler's passes. compiler/pauli/kernel.py documents each function.
#include <nanobind/stl/array.h>

#include "blocks.hpp"
#include "cancelling.hpp"
#include "gathering.hpp"
#include "hosting.hpp"
#include "layering.hpp"
#include "merging.hpp"
#include "placing.hpp"
#include "reading.hpp"
#include "tally.hpp"

namespace passes {

using PhasedTable = std::vector<std::vector<std::pair<int, int>>>;

std::vector<std::vector<CliffordTable::Phased>> phased(const PhasedTable& given) {
  std::vector<std::vector<CliffordTable::Phased>> table;
  for (const auto& row : given) {
    table.emplace_back();
    for (const auto& [clifford, phase] : row) table.back().push_back({clifford, phase});
  }
  return table;
}

void construct_vocabulary(Vocabulary* self, nb::object rotation, nb::object clifford_gate, nb::object two_qubit_gate,
                          nb::dict cliffords, nb::object describe_opaque, std::vector<std::pair<int, int>> preimages,
                          const PhasedTable& products, const PhasedTable& rotations) {
  const CliffordTable table{std::move(preimages), phased(products), phased(rotations)};
  new (self) Vocabulary{rotation, clifford_gate, two_qubit_gate, cliffords, describe_opaque, table};
}

// The angles of a list's rotations, with Python's exact arithmetic.
struct Angles {
  using Angle = nb::object;
  const nb::list& operations;
  int step;  // the multiples of so many eighths are exact
  nb::object add = nb::none();

  Angle at(int position) const { return nb::borrow(field(operations[position], 2)); }
  Angle sum(const Angle& total, int position, int sign) const { return add(total, position, sign); }
  static int quarter_turns(const Angle& angle) { return passes::quarter_turns(angle); }
  bool is_exact(const Angle& angle) const {
    const int eighths = whole_eighths(angle);
    return eighths >= 0 && eighths % step == 0;
  }
  bool is_inexact_at(int position) const { return !is_exact(at(position)); }
};

nb::tuple merge(const Vocabulary& vocabulary, const nb::list& operations, int step, nb::object add) {
  const Circuit circuit = vocabulary.read(operations);
  Angles angles{operations, step, add};
  Merger<Angles> merger(circuit, vocabulary.table, angles);
  merger.run(Poll());
  nb::list changes, aliases;
  for (const auto& change : merger.changes) changes.append(nb::make_tuple(change.position, change.sign, change.angle));
  for (const auto& alias : merger.aliases) aliases.append(nb::make_tuple(alias.position, alias.earlier, alias.sign));
  return nb::make_tuple(changes, merger.removed, aliases);
}

nb::tuple cancel(const Vocabulary& vocabulary, const nb::list& operations, const nb::object& gates_of) {
  const Circuit circuit = vocabulary.read(operations);
  const Canceller canceller(circuit, vocabulary.table);
  const std::size_t cliffords = vocabulary.table.preimages.size();
  std::vector<nb::object> known(circuit.width() * cliffords);
  nb::list result;
  for (int position = 0; position < circuit.size(); ++position) {
    const int outcome = canceller.outcomes[position], wire = circuit.operations[position].wire;
    if (outcome == Canceller::kKept) {
      result.append(operations[position]);
    } else if (outcome) {
      nb::object& gates = known[wire * cliffords + outcome];
      if (!gates.is_valid()) gates = gates_of(circuit.qubits[wire], outcome);
      for (nb::handle gate : nb::borrow<nb::tuple>(gates)) result.append(gate);
    }
  }
  return nb::make_tuple(result, canceller.phase);
}

std::vector<std::vector<int>> runs(const Vocabulary& vocabulary, const nb::list& operations, int step, int least) {
  const Angles angles{operations, step};
  return find_runs(vocabulary.read(operations), least, [&](int position) { return angles.is_inexact_at(position); });
}

nb::list two_qubit_blocks(const Vocabulary& vocabulary, const nb::list& operations, int step) {
  const Circuit circuit = vocabulary.read(operations);
  const Angles angles{operations, step};
  const auto listed = [](const std::vector<TwoQubitBlock::Gate>& gates) {
    nb::list list;
    for (const auto& gate : gates) list.append(nb::make_tuple(gate.position, gate.side));
    return list;
  };
  nb::list result;
  const BlockFinder finder(circuit);
  for (std::size_t number = 0; number < finder.blocks.size(); ++number) {
    const TwoQubitBlock& block = finder.blocks[number];
    int inexact = 0, rotations = 0, two_qubit_gates = 0;
    for (const auto& gate : block.inside) {
      const Operation& operation = circuit.operations[gate.position];
      two_qubit_gates += operation.is_two_qubit();
      rotations += operation.kind == Kind::kRotation;
      inexact += operation.kind == Kind::kRotation && angles.is_inexact_at(gate.position);
    }
    if (inexact < 2 && (rotations || two_qubit_gates < 2)) continue;
    const auto qubits = nb::make_tuple(circuit.qubits[block.wires[0]], circuit.qubits[block.wires[1]]);
    result.append(nb::make_tuple(qubits, listed(block.before), listed(block.inside), listed(block.after),
                                 nb::make_tuple(block.previous[0], block.previous[1]),
                                 nb::make_tuple(2 * number, 2 * number + 1)));
  }
  return result;
}

nb::list layered(const Vocabulary& vocabulary, const nb::list& operations, int step) {
  const Angles angles{operations, step};
  const auto is_inexact = [&](int position) { return angles.is_inexact_at(position); };
  nb::list result;
  for (int position : layered_order(vocabulary.read(operations), is_inexact)) result.append(operations[position]);
  return result;
}

nb::list hosted(const Vocabulary& vocabulary, const nb::list& operations, int step) {
  const Angles angles{operations, step};
  const auto is_inexact = [&](int position) { return angles.is_inexact_at(position); };
  const std::vector<Move> moves = find_hosts(vocabulary.read(operations), vocabulary.table, is_inexact);
  std::vector<bool> has_moved(operations.size());
  for (const Move& move : moves) has_moved[move.from] = true;
  nb::list result;
  auto move = moves.begin();
  for (int position = 0; position < static_cast<int>(has_moved.size()); ++position) {
    for (; move != moves.end() && move->to == position; ++move) {
      const nb::object angle = angles.at(move->from);
      result.append(vocabulary.rotation(field(operations[position], 0), move->axis, move->sign > 0 ? angle : -angle));
    }
    if (!has_moved[position]) result.append(operations[position]);
  }
  return result;
}

using ShapePrices = std::pair<std::array<std::vector<Price>, 3>, std::vector<Price>>;

void construct_prices(Prices* self, const std::vector<ShapePrices>& given, Price two_qubit_gate, Price adder,
                      Price rotation, int gradient_bits) {
  new (self) Prices{{}, two_qubit_gate, adder, rotation, gradient_bits};
  for (const auto& [multiplexors, commuting] : given) self->by_ancillas.push_back({multiplexors, commuting});
}

class PauliForm {
 public:
  PauliForm(const Vocabulary& vocabulary, const nb::list& operations, const nb::object& class_of, int ancillas)
      : table_(vocabulary.table),
        circuit_(vocabulary.read(operations)),
        segment_(circuit_, table_, angle_classes(operations, class_of), ancillas) {}

  Price search(const Prices& prices, Coupling& coupling, std::size_t width, int seeds) {
    schedule_ = Beam(segment_, prices, coupling).search(width, seeds, Poll());
    return schedule_.price;
  }

  nb::list placements() const {
    Frame frame(circuit_.width(), table_);
    int reached = 0;
    nb::list result;
    for (const auto& [position, group] : place(segment_, schedule_)) {
      for (; reached < position; ++reached) frame.apply(circuit_.operations[reached]);
      nb::list positions, paulis;
      for (int member : group.members) {
        positions.append(segment_.nodes[member].position);
        paulis.append(to_python(frame.localised(segment_.nodes[member].paulis[0])));
      }
      nb::list controls;
      for (const Group::Product& control : group.controls) controls.append(indices_in(group, control));
      const nb::tuple shape = nb::make_tuple(nb::tuple(paulis), indices_in(group, group.axes), nb::tuple(controls),
                                             static_cast<int>(group.kind));
      result.append(nb::make_tuple(position, positions, shape));
    }
    return result;
  }

 private:
  const CliffordTable& table_;
  Circuit circuit_;
  Segment segment_;
  Schedule schedule_{};

  AngleClasses angle_classes(const nb::list& operations, const nb::object& class_of) const {
    AngleClasses classes(circuit_.size());
    for (int position = 0; position < circuit_.size(); ++position)
      if (circuit_.operations[position].kind == Kind::kRotation)
        classes[position] = nb::cast<AngleClasses::value_type>(class_of(field(operations[position], 2)));
    return classes;
  }

  nb::tuple to_python(Frame::Local local) const {
    for (auto& [wire, axis] : local.factors) wire = circuit_.qubits[wire];
    std::sort(local.factors.begin(), local.factors.end());
    return nb::make_tuple(local.sign, nb::tuple(nb::cast(local.factors)));
  }

  template <class Nodes> static nb::tuple indices_in(const Group& group, const Nodes& nodes) {
    nb::list indices;
    for (int node : nodes)
      if (node >= 0)
        indices.append(std::find(group.members.begin(), group.members.end(), node) - group.members.begin());
    return nb::tuple(indices);
  }
};

using SignedOperators = std::vector<std::pair<int, std::vector<std::pair<int, int>>>>;

nb::tuple to_python(const Gathering& gathering, const SignedOperators& operators) {
  nb::list gates, members;
  for (const Gathering::Gate& gate : gathering.gates) gates.append(nb::make_tuple(gate.is_cx, gate.qubit, gate.other));
  for (auto [sign, pairs] : operators) {
    Factors factors(pairs.begin(), pairs.end());
    for (const Gathering::Gate& gate : gathering.gates) sign *= gate.conjugate(factors);
    nb::list controls;
    for (std::size_t k = 0; k < gathering.controls.size(); ++k)
      if (factors.count(gathering.controls[k])) controls.append(k);
    members.append(nb::make_tuple(factors[gathering.target], nb::tuple(controls), sign));
  }
  const nb::object target = gathering.target < 0 ? nb::none() : nb::cast(gathering.target);
  return nb::make_tuple(gates, target, nb::tuple(nb::cast(gathering.controls)), members);
}

// With no coupling, any pair will do.
nb::object gather(const SignedOperators& operators, const std::vector<int>& axis_members,
                  const std::vector<std::vector<int>>& control_members, int kind, const Coupling* coupling,
                  const nb::object& is_retired) {
  const auto product = [&](const std::vector<int>& members) {
    Factors factors;
    for (int member : members)
      for (const auto& [qubit, axis] : operators.at(member).second) multiply(factors, qubit, axis);
    return factors;
  };
  const bool is_sum = kind != Group::kMultiplexor;
  std::vector<Factors> axes, controls;
  for (int member : axis_members) axes.push_back(product({member}));
  for (const std::vector<int>& members : control_members) controls.push_back(product(members));
  for (int member = 0; is_sum && member < static_cast<int>(operators.size()); ++member)
    controls.push_back(product({member}));
  const Coupling all_pairs;
  const auto retired = [&](int qubit) { return !is_retired.is_none() && nb::cast<bool>(is_retired(qubit)); };
  Gatherer gatherer(axes, controls, coupling ? *coupling : all_pairs, retired);
  if (!coupling) return to_python(is_sum ? gatherer.diagonalised() : gatherer.anywhere(), operators);
  const std::optional<Gathering> best = gatherer.along_couplings();
  return best ? nb::object(to_python(*best, operators)) : nb::none();
}

nb::tuple tally(const Vocabulary& vocabulary, const nb::list& operations, const nb::object& wires_and_depth) {
  Tally tally;
  Poll poll;
  for (nb::handle operation : operations) {
    poll();
    if (operation.type().is(vocabulary.two_qubit_gate)) {
      tally.add_gate(Tally::kTwoQubit, int_field(operation, 1), int_field(operation, 2));
    } else if (PyTuple_Check(operation.ptr())) {
      tally.add_subcircuit(field(operation, 0), field(operation, 1).attr("steps"));
    } else {
      const auto [wires, depth] = nb::cast<std::pair<std::vector<int>, double>>(wires_and_depth(operation));
      tally.add_instruction(wires, depth);
    }
  }
  return nb::make_tuple(tally.counts[Tally::kT], tally.counts[Tally::kRoot], tally.counts[Tally::kTwoQubit],
                        tally.counts[Tally::kClifford], tally.depth);
}

}  // namespace passes

NB_MODULE(_passes, module) {
  using namespace passes;
  nb::set_leak_warnings(false);  // the vocabulary lives as long as the interpreter
  nb::class_<Vocabulary>(module, "Vocabulary")
      .def("__init__", construct_vocabulary)
      .def("merge", merge)
      .def("cancel", cancel)
      .def("runs", runs)
      .def("two_qubit_blocks", two_qubit_blocks)
      .def("layered", layered)
      .def("hosted", hosted)
      .def("tally", tally);
  nb::class_<Prices>(module, "Prices").def("__init__", construct_prices);
  nb::class_<Coupling>(module, "Coupling").def(nb::init<std::vector<std::vector<int>>, bool>());
  nb::class_<PauliForm>(module, "PauliForm")
      .def(nb::init<const Vocabulary&, const nb::list&, const nb::object&, int>(), nb::keep_alive<1, 2>())
      .def("search", &PauliForm::search)
      .def("placements", &PauliForm::placements);
  module.def("gather", gather, nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg().none());
  module.attr("T_PRICE") = GroupFinder::kT;
}
