// The Python module of products of gates. Verification rests on it, so it shares nothing with the search.
#include <nanobind/nanobind.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <stdexcept>
#include <string>

#include "exact.hpp"
#include "rounded.hpp"
#include "separation.hpp"

namespace nb = nanobind;

namespace products {

constexpr std::size_t kMostQuantumWires = 8;
constexpr std::pair<std::string_view, unsigned> kPhaseGates[] = {{"t", 2}, {"tdg", 14},   {"s", 4},        {"sdg", 12},
                                                                 {"z", 8}, {"sqrt_t", 1}, {"sqrt_tdg", 15}};

void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

template <typename T> T read(nb::handle object) {
  T value;
  require(nb::try_cast(object, value, false), "a gate is malformed");
  return value;
}

nb::object integer(const Limb* limbs, std::size_t length, bool is_negated) {
  const auto highest = static_cast<std::int64_t>(limbs[length - 1]);
  if (length == 1) return nb::int_(is_negated ? -highest : highest);
  nb::object value = nb::int_(highest);
  for (std::size_t i = length - 1; i-- > 0;) value = value << nb::int_(64) | nb::int_(limbs[i]);
  return is_negated ? -value : value;
}

nb::list coefficients(const Amplitude& amplitude) {
  nb::list result;
  for (unsigned k = 0; k < kDegree; ++k) {
    const auto [limbs, is_negated] = amplitude.coefficient(k, amplitude.power);
    result.append(integer(limbs, amplitude.length(), is_negated));
  }
  return result;
}

class Circuit {
 public:
  Circuit(std::size_t wires, std::size_t quantum_wires) : wires_(wires), quantum_wires_(quantum_wires) {
    require(quantum_wires <= std::min(wires, kMostQuantumWires), "there are too many quantum wires");
  }

  // Position k of the steps is on wires[k].
  void extend(nb::iterable steps, const std::vector<std::size_t>& wires) {
    for (nb::handle step : steps) {
      require(PyTuple_Check(step.ptr()) && PyTuple_GET_SIZE(step.ptr()) == 2, "a gate is malformed");
      const auto name = read<std::string_view>(PyTuple_GET_ITEM(step.ptr(), 0));
      const auto positions = read<nb::tuple>(PyTuple_GET_ITEM(step.ptr(), 1));
      const auto wire = [&](std::size_t k) {
        const auto position = read<std::size_t>(positions[k]);
        require(position < wires.size(), "a gate is on a position that does not exist");
        return wires[position];
      };
      const bool is_controlled = name == "cx" || name == "cz";
      require(positions.size() == (is_controlled ? 2 : 1), "a gate has the wrong number of qubits");
      if (is_controlled) {
        push({name == "cx" ? Gate::kFlip : Gate::kPhase, wire(1), kDegree, true, wire(0)});
      } else {
        append(name, wire(0));
      }
    }
  }

  void append(std::string_view name, std::size_t wire) {
    if (name == "h") return push({Gate::kHadamard, wire});
    if (name == "x") return push({Gate::kFlip, wire});
    for (const auto& [known, power] : kPhaseGates)
      if (name == known) return push({Gate::kPhase, wire, power});
    if (name != "y") throw std::invalid_argument("the gate " + std::string(name) + " is not known");
    for (const char* factor : {"sdg", "x", "s"}) append(factor, wire);
  }

  void project(std::size_t wire, bool outcome) { push({Gate::kProjection, wire, outcome}); }

  nb::tuple run(nb::bytes start) const {
    const State state = final_state(start);
    nb::list amplitudes;
    for (const Amplitude& amplitude : state.amplitudes()) amplitudes.append(coefficients(amplitude));
    return nb::make_tuple(amplitudes, hadamards_, state.determinant());
  }

  // A rotation is its axis, and its angle as eighths of π plus radians.
  std::pair<double, double> separation(nb::bytes start, unsigned phase,
                                       const std::vector<std::tuple<int, double, double>>& run) const {
    require(quantum_wires_ == 1 && is_unitary_, "the gates are not a unitary on one qubit");
    constexpr std::pair<double, double> kUnknown{INFINITY, INFINITY};
    const State state = final_state(start);
    if (hadamards_ > Separation::kMostHadamards || (state.determinant() + phase) % kOrder) return kUnknown;
    Separation separation(state.amplitudes(), hadamards_, phase);
    for (const auto& [axis, eighths, radians] : run) {
      require(1 <= axis && axis <= 3 && std::abs(eighths) <= 32, "a rotation is malformed");
      if (!(std::abs(radians) < HalfAngle::kLargestRadians)) return kUnknown;
      separation.divide(axis, {eighths, radians});
    }
    return separation.bound();
  }

 private:
  // It refers to `start`.
  State final_state(const nb::bytes& start) const {
    require(start.size() == wires_, "each wire needs a value");
    State state({start.c_str(), start.size()}, quantum_wires_, hadamards_);
    for (std::size_t i = 0; i < gates_.size(); ++i) {
      if (i % 1024 == 1023 && PyErr_CheckSignals()) throw nb::python_error();
      state.apply(gates_[i]);
    }
    return state;
  }

  void push(const Gate& gate) {
    require(gate.wire < wires_ && gate.control < wires_, "a gate is on a wire that does not exist");
    require(gate.kind == Gate::kPhase || gate.wire < quantum_wires_, "a gate changes a control");
    require(!gate.is_controlled || gate.control != gate.wire, "a gate controls itself");
    hadamards_ += gate.kind == Gate::kHadamard;
    is_unitary_ &= gate.kind != Gate::kProjection;
    gates_.push_back(gate);
  }

  std::size_t wires_, quantum_wires_, hadamards_ = 0;
  bool is_unitary_ = true;
  std::vector<Gate> gates_;
};

nb::tuple multiply(nb::iterable names) {
  Circuit circuit(1, 1);
  for (nb::handle name : names) circuit.append(read<std::string_view>(name), 0);
  return circuit.run(nb::bytes("\0", 1));
}

void rotate(RoundedProduct& product, int qubit, int axis, double cosine, double sine) {
  require((qubit == 0 || qubit == 1) && 0 <= axis && axis <= 3, "a rotation is malformed");
  product.rotate(qubit, axis, cosine, sine);
}

void entangle(RoundedProduct& product, std::string_view name, int control, int target) {
  require((control == 0 && target == 1) || (control == 1 && target == 0), "a gate is not on the two qubits");
  require(name == "cx" || name == "cz", "a two-qubit gate is not known");
  name == "cx" ? product.cx(control) : product.cz();
}

}  // namespace products

NB_MODULE(_products, module) {
  using namespace products;
  module.def("multiply", multiply);
  nb::class_<Circuit>(module, "Circuit")
      .def(nb::init<std::size_t, std::size_t>())
      .def("copy", [](const Circuit& circuit) { return circuit; })
      .def("extend", &Circuit::extend)
      .def("project", &Circuit::project)
      .def("run", &Circuit::run)
      .def("separation", &Circuit::separation);
  nb::class_<RoundedProduct>(module, "RoundedProduct")
      .def(nb::init<>())
      .def("rotate", rotate)
      .def("entangle", entangle)
      .def("distance_from_identity", &RoundedProduct::distance_from_identity);
}
