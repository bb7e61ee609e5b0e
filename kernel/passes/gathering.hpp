// Short Cliffords that bring a group's Pauli operators onto a target qubit and its controls.
//
// Afterwards each control is Z on its qubit, and the axes act on the target alone, or with some of those Z.
#pragma once

#include <algorithm>
#include <functional>

#include "circuit.hpp"
#include "coupling.hpp"

namespace passes {

// A Pauli operator up to sign: its axis on each qubit that it acts on. Axes multiply by exclusive or.
using Factors = std::map<int, int>;

inline void multiply(Factors& factors, int qubit, int axis) {
  if (axis && !(factors[qubit] ^= axis)) factors.erase(qubit);
}

struct Gathering {
  // A quarter turn of the qubit about the axis `other`, or a CX from the qubit to `other`.
  struct Gate {
    bool is_cx;
    int qubit, other;

    // Changes the operator to what it is after this gate, and returns the sign.
    int conjugate(Factors& factors) const {
      const auto axis_on = [&](int each) { return factors.count(each) ? factors[each] : 0; };
      const int own = axis_on(qubit);
      if (!is_cx) {
        if (!own || own == other) return 1;
        factors[qubit] ^= other;
        return own == other % 3 + 1 ? 1 : -1;
      }
      const int target = axis_on(other);
      multiply(factors, qubit, target == Y || target == Z ? Z : 0);
      multiply(factors, other, own == X || own == Y ? X : 0);
      return (own == X && target == Z) || (own == Y && target == Y) ? -1 : 1;
    }
  };
  std::vector<Gate> gates;
  int target = -1;  // a diagonal group has none
  std::vector<int> controls;

  std::size_t cx_count() const {
    return std::count_if(gates.begin(), gates.end(), [](const Gate& gate) { return gate.is_cx; });
  }
};

class Gatherer {
  static constexpr std::size_t kRoots = 3;  // that are tried for a control

 public:
  using Retired = std::function<bool(int)>;

  Gatherer(std::vector<Factors> axes, std::vector<Factors> controls, const Coupling& coupling, Retired is_retired)
      : axes_(std::move(axes)), controls_(std::move(controls)), coupling_(coupling), is_retired_(is_retired) {}

  // For one axis or two, and at most one control, which ends up next to the target.
  std::optional<Gathering> along_couplings() const {
    std::optional<Gathering> best;
    for (int root : roots())
      if (Gatherer attempt = *this; attempt.gather_at(root))
        if (!best || attempt.result_.cx_count() < best->cx_count()) best = attempt.result_;
    return best;
  }

  // For any group, if all pairs are coupled.
  Gathering anywhere() {
    for (Factors& control : controls_) isolate(control, *loose_qubits(control).begin());
    if (!axes_.empty()) collect_axes(*shared_qubits().begin());
    return result_;
  }

  // The same for commuting controls that need not be independent. Each becomes a product of Z.
  Gathering diagonalised() {
    while (true) {
      // Emptying a qubit that few others act on changes few others. For the edges of a tree, that is a leaf.
      std::map<int, std::vector<Factors*>> users;
      for (Factors& control : controls_)
        for (int qubit : loose_qubits(control)) users[qubit].push_back(&control);
      if (users.empty()) return result_;
      const auto has_fewer = [](const auto& a, const auto& b) { return a.second.size() < b.second.size(); };
      const auto& [wire, own] = *std::min_element(users.begin(), users.end(), has_fewer);
      const auto is_shorter = [](const Factors* a, const Factors* b) { return a->size() < b->size(); };
      Factors& control = **std::min_element(own.begin(), own.end(), is_shorter);
      isolate(control, wire);
      for (const auto& [earlier, axis] : Factors(control))
        if (earlier != wire) apply({true, earlier, wire});
    }
  }

 private:
  std::vector<Factors> axes_, controls_;
  const Coupling& coupling_;
  Retired is_retired_;
  std::set<int> isolated_;  // the controls' qubits so far, which are left alone
  Gathering result_;

  auto avoided() const {
    return [this](int qubit) { return isolated_.count(qubit) || is_retired_(qubit); };
  }

  std::set<int> loose_qubits(const Factors& factors) const {
    std::set<int> qubits;
    for (const auto& [qubit, axis] : factors)
      if (!isolated_.count(qubit)) qubits.insert(qubits.end(), qubit);
    return qubits;
  }

  std::set<int> shared_qubits() const {
    std::set<int> shared;
    for (int qubit : loose_qubits(axes_.front()))
      if (axes_.back().count(qubit)) shared.insert(qubit);
    return shared;
  }

  std::vector<int> roots() const {
    if (controls_.empty()) return {*shared_qubits().begin()};
    std::set<int> support = loose_qubits(controls_[0]);
    for (const Factors& axis : axes_) support.merge(loose_qubits(axis));
    const std::optional<Coupling::Tree> tree = coupling_.tree(*support.begin(), support, avoided());
    if (!tree) return {};
    // The other qubits stay joined without a leaf, and so can pass their factors to one neighbour of it.
    std::map<int, int> degrees;
    for (const auto& [child, parent] : *tree) ++degrees[child], ++degrees[parent];
    std::vector<int> leaves;
    for (int qubit : support)
      if (coupling_.reaches_all(qubit) || degrees[qubit] == 1) leaves.push_back(qubit);
    std::stable_partition(leaves.begin(), leaves.end(), [&](int qubit) { return controls_[0].count(qubit); });
    leaves.resize(std::min(leaves.size(), kRoots));
    return leaves;
  }

  bool gather_at(int root) {
    if (controls_.empty()) return collect_axes(root);
    if (!isolate(controls_[0], root)) return false;
    // The target is next to the control, on the way to the axes.
    const std::vector<int> way = coupling_.path({root}, shared_qubits(), avoided());
    return !way.empty() && collect_axes(way[1]);
  }

  bool isolate(Factors& control, int root) {
    if (!collect(control, root)) return false;
    align(control, root, Z);
    isolated_.insert(root);
    result_.controls.push_back(root);
    return true;
  }

  bool collect_axes(int target) {
    result_.target = target;
    if (!collect(axes_[0], target)) return false;
    if (axes_.size() == 1 || loose_qubits(axes_[1]) == std::set<int>{target}) return true;
    align(axes_[0], target, Z);  // which the gates that follow leave alone
    return collect(axes_[1], target);
  }

  bool collect(Factors& factors, int root) {
    const std::optional<Coupling::Tree> tree = coupling_.tree(root, loose_qubits(factors), avoided());
    if (!tree) return false;
    for (const auto& [child, parent] : *tree) {
      if (!factors.count(parent)) {
        align(factors, child, X);
        apply({true, child, parent});
      }
      const bool is_z = factors.at(parent) == Z;
      align(factors, child, is_z ? Z : X);
      apply({true, is_z ? child : parent, is_z ? parent : child});
    }
    return true;
  }

  // A quarter turn about the third axis exchanges the other two.
  void align(const Factors& factors, int qubit, int axis) {
    if (const int own = factors.at(qubit); own != axis) apply({false, qubit, own ^ axis});
  }

  void apply(const Gathering::Gate& gate) {
    result_.gates.push_back(gate);
    for (std::vector<Factors>* operators : {&axes_, &controls_})
      for (Factors& factors : *operators) gate.conjugate(factors);
  }
};

}  // namespace passes
