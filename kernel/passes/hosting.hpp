// Moves each inexact rotation that is alone in its run on into a later run that is inexact anyway.
//
// It can stand wherever its operator is on one wire, if it commutes with all between. The marks of
// merging.hpp tell that. Rotations only move forward, so two that anticommute never cross.
#pragma once

#include <numeric>
#include <unordered_map>

#include "pauli.hpp"

namespace passes {

// The rotation at `from` goes just before its host at `to`, on the host's wire, with its angle times the sign.
struct Move {
  int from, to, axis, sign;
};

template <class IsInexact>
std::vector<Move> find_hosts(const Circuit& circuit, const CliffordTable& table, IsInexact is_inexact) {
  struct Guest {
    HashedPauli pauli;
    int position, run;
  };
  Frame frame(circuit.width(), table);
  std::unordered_map<std::uint64_t, Guest> guests;
  std::vector<int> runs(circuit.width()), sizes(circuit.width());  // each wire's run; each run's inexact rotations
  std::iota(runs.begin(), runs.end(), 0);
  std::uint64_t marks = Frame::kFirstMark;
  std::vector<Move> moves;
  for (int position = 0; position < circuit.size(); ++position) {
    const Operation& operation = circuit.operations[position];
    const int wire = operation.wire;
    if (!operation.is_one_qubit())
      circuit.for_each_wire(operation, [&](int own) {
        runs[own] = static_cast<int>(sizes.size());
        sizes.push_back(0);
      });
    if (operation.kind == Kind::kOpaque)
      circuit.opaque[operation.value].for_each_blocked(
          [&](int own, int axis) { frame.toggle_mark(own, axis, scrambled(marks++)); });
    frame.apply(operation);
    if (operation.kind != Kind::kRotation) continue;
    if (is_inexact(position)) {
      for (int axis : {X, Y, Z}) {
        const HashedPauli pauli = frame.pauli(wire, axis);
        const auto found = guests.find(pauli.hash);
        if (found == guests.end()) continue;
        const Guest& guest = found->second;
        if (guest.run == runs[wire] || sizes[guest.run] != 1 || guest.pauli.words != pauli.words) continue;
        moves.push_back({guest.position, position, axis, guest.pauli.phase == pauli.phase ? 1 : -1});
        --sizes[guest.run];
        ++sizes[runs[wire]];
      }
      ++sizes[runs[wire]];
      const HashedPauli own = frame.pauli(wire, operation.value);
      guests.insert_or_assign(own.hash, Guest{own, position, runs[wire]});
    }
    frame.toggle_mark(wire, operation.value, scrambled(marks++));
  }
  return moves;
}

}  // namespace passes
