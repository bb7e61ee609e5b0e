// The Python module for exact logic. compiler/logic/segments.py is its caller.
#include "../passes/reading.hpp"
#include "search.hpp"
#include "segments.hpp"

namespace nb = nanobind;

namespace logic {

constexpr int kLeastTCount = 4;
constexpr std::int64_t kWorkPerGain = 500000;  // a first attempt goes on for as long as it finds something

// With the powers of its T rotations, and its Toffolis marked.
Circuit read(const passes::Vocabulary& vocabulary, const nb::list& operations, const nb::object& toffoli_controls) {
  Circuit block = vocabulary.read(operations);
  for (int position = 0; position < block.size(); ++position) {
    Operation& own = block.operations[position];
    if (own.kind == Kind::kRotation) {
      const int eighths = passes::whole_eighths(passes::field(operations[position], 2));
      own.other = eighths % 2 ? kNoPower : eighths / 2;
    } else if (own.kind == Kind::kOpaque && block.opaque[own.value].wires.size() == 3) {
      if (const int controls = nb::cast<int>(toffoli_controls(operations[position]))) {
        block.opaque[own.value].is_toffoli = true;
        block.opaque[own.value].diagonal_wires = controls;
      }
    }
  }
  return block;
}

// A segment's own pairs can always have more gates.
Routes routes_for(const Circuit& circuit, const nb::object& are_neighbours) {
  std::vector<Mask> neighbours(circuit.width());
  for (const Operation& own : circuit.operations) {
    Mask wires = 0;
    circuit.for_each_wire(own, [&](int wire) { wires |= bit(wire); });
    for_each_bit(wires, [&](int wire) { neighbours[wire] |= wires; });
  }
  for (int first = 0; first < circuit.width(); ++first)
    for (int second = 0; second < first; ++second)
      if (nb::cast<bool>(are_neighbours(circuit.qubits[first], circuit.qubits[second]))) {
        neighbours[first] |= bit(second);
        neighbours[second] |= bit(first);
      }
  return Routes(neighbours);
}

nb::list to_python(const Gates& gates) {
  nb::list rotations;
  for (const Gate& gate : gates)
    gate.for_each_rotation([&](const Pauli& pauli, int power) {
      rotations.append(nb::make_tuple(pauli.x, pauli.z, pauli.is_negative() ? -power & 7 : power));
    });
  return rotations;
}

nb::list to_python(const Circuit& circuit) {
  nb::list gates;
  for (const Operation& own : circuit.operations) {
    const int kind = static_cast<int>(own.kind);
    if (own.kind != Kind::kOpaque) {
      gates.append(nb::make_tuple(kind, own.wire, own.other, own.value));
      continue;
    }
    const passes::Opaque& toffoli = circuit.opaque[own.value];
    gates.append(nb::make_tuple(kind, nb::tuple(nb::cast(toffoli.wires)), 0, toffoli.diagonal_wires));
  }
  return gates;
}

class ExactBlock {
 public:
  ExactBlock(const passes::Vocabulary& vocabulary, const nb::list& operations, const nb::object& toffoli_controls)
      : vocabulary_(vocabulary),
        operations_(operations),
        block_(read(vocabulary, operations, toffoli_controls)),
        segments_(Segmenter(block_).segments) {}

  // Of each segment that is worth a search: its number, and its T count.
  std::vector<std::pair<int, int>> exact_segments() const {
    std::vector<std::pair<int, int>> result;
    for (int index = 0; index < count(segments_); ++index)
      if (segments_[index].t_count >= kLeastTCount && segments_[index].width >= 3)
        result.emplace_back(index, segments_[index].t_count);
    return result;
  }

  nb::list positions() const {
    nb::list result;
    for (const Segmenter::Segment& segment : segments_) result.append(segment.positions);
    return result;
  }

  nb::object improved(int index, int goal, double two_qubit_gate, double toffoli, std::int64_t work, bool is_thorough,
                      const nb::object& are_neighbours) const {
    const ExactCircuit exact(block_, segments_.at(index).positions, vocabulary_.table);
    const Prices prices{two_qubit_gate, toffoli};
    Budget budget(work, kWorkPerGain, [] {
      const nb::gil_scoped_acquire lock;
      if (PyErr_CheckSignals()) throw nb::python_error();
    });
    const std::vector<Sequence> found = [&] {
      const nb::gil_scoped_release unlocked;  // a search can take many seconds, in which other threads may run
      return Search(prices, is_thorough, budget).sequences(exact.sequence, Goal{goal});
    }();
    std::optional<Outcome> best;
    if (!found.empty())
      best = cheapest(exact, found, Goal{goal}, prices, routes_for(exact.circuit, are_neighbours), budget);
    if (!best && Goal{goal} == Goal::kFindToffolis && !exact.circuit.opaque.empty()) {
      Circuit retargeted = exact.retargeted(exact.circuit);
      if (exact.hadamards(retargeted) < exact.hadamards(exact.circuit)) best = {std::move(retargeted), {}};
    }
    if (!best) return nb::none();
    nb::list steps;
    for (const auto& step : best->steps)
      steps.append(nb::make_tuple(to_python(step->before), to_python(step->identity), to_python(step->after),
                                  to_python(step->settled)));
    nb::list old;
    for (int position : segments_[index].positions) old.append(operations_[position]);
    const std::int64_t phase = best->circuit.phase + vocabulary_.read(old).phase;
    return nb::make_tuple(exact.circuit.qubits, old, to_python(best->circuit), phase, steps);
  }

 private:
  const passes::Vocabulary& vocabulary_;
  nb::list operations_;
  Circuit block_;
  std::vector<Segmenter::Segment> segments_;
};

}  // namespace logic

NB_MODULE(_logic, module) {
  using namespace logic;
  nb::class_<ExactBlock>(module, "ExactBlock")
      .def(nb::init<const passes::Vocabulary&, const nb::list&, const nb::object&>(), nb::keep_alive<1, 2>())
      .def("exact_segments", &ExactBlock::exact_segments)
      .def("positions", &ExactBlock::positions)
      .def("improved", &ExactBlock::improved);
}
