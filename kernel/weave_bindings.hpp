// What multiplexors/ calls.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <stdexcept>

#include "matching.hpp"
#include "mixer.hpp"
#include "tables.hpp"

namespace ZETASYNTH_BUILD {

namespace nb = nanobind;

using GivenSymmetry = std::tuple<bool, std::array<int, 3>, std::array<int, 3>>;
using Arrangements = std::vector<std::pair<std::vector<int>, std::vector<GivenSymmetry>>>;

inline void require(bool condition) {
  if (!condition) throw std::invalid_argument("the words are outside the kernel's range");
}

inline Clifford clifford_with(const std::array<int, 3>& images) {
  require(Clifford{images}.is_valid());
  return {images};
}

// A path has each axis less 1.
inline Word word_of(const char* path, std::size_t length, const Clifford& clifford) {
  Word word{{path, path + length}, clifford};
  for (std::int8_t& axis : word.axes) require(axis >= 0 && axis < 3), ++axis;
  return word;
}

// A word crosses as bytes: its path, and then the three images under its Clifford, plus 3.
inline Word unpacked(const nb::bytes& packed) {
  require(packed.size() >= 3);
  const char* images = packed.c_str() + packed.size() - 3;
  return word_of(packed.c_str(), packed.size() - 3, clifford_with({images[0] - 3, images[1] - 3, images[2] - 3}));
}

inline nb::bytes packed(const Word& word) {
  std::vector<char> data(word.axes.begin(), word.axes.end());
  for (char& axis : data) --axis;
  for (int image : word.clifford.images) data.push_back(static_cast<char>(image + 3));
  return nb::bytes(data.data(), data.size());
}

inline Symmetry symmetry_of(const GivenSymmetry& given) {
  const auto& [inverts, left, right] = given;
  return {inverts, clifford_with(left), clifford_with(right)};
}

inline nb::list matches_among(const std::vector<Shortlist>& shortlists, const Arrangements& multiplexors) {
  nb::list result;
  for (const auto& [sources, symmetries] : multiplexors) {
    std::vector<BlockSource> blocks;
    for (std::size_t block = 0; block < sources.size(); ++block)
      blocks.push_back({&shortlists.at(sources[block]), symmetry_of(symmetries.at(block))});
    nb::list matches;
    for (const Match& found : Matcher::matches(blocks)) {
      nb::list picked;
      for (const Word* word : found.words) picked.append(packed(*word));
      matches.append(nb::make_tuple(found.length, found.distance, picked));
    }
    result.append(matches);
  }
  return result;
}

inline nb::list match(const std::vector<std::vector<std::pair<nb::bytes, double>>>& words,
                      const std::vector<bool>& is_z_rotation, const Arrangements& multiplexors) {
  std::vector<Shortlist> shortlists;
  for (std::size_t source = 0; source < words.size(); ++source) {
    std::vector<NearWord> found;
    for (const auto& [word, distance] : words[source]) found.push_back({unpacked(word), distance});
    shortlists.emplace_back(found, is_z_rotation.at(source));
  }
  return matches_among(shortlists, multiplexors);
}

// For a general target. `cliffords` are by the index of a hit's unit.
inline Shortlist shortlist_of(const std::vector<Hit>& hits, const nb::list& cliffords) {
  std::vector<NearWord> found;
  for (const Hit& hit : hits) {
    require(static_cast<std::size_t>(hit.unit) < cliffords.size());
    const std::vector<char> path(hit.path.begin(), hit.path.end());
    const Clifford clifford = clifford_with(nb::cast<std::array<int, 3>>(cliffords[hit.unit]));
    const auto [p, x, y, z] = hit.offset;
    found.push_back({word_of(path.data(), path.size(), clifford), std::sqrt(x * x + y * y + z * z)});
  }
  return Shortlist(found, false);
}

// `steps` has the object for each code of a gate.
inline nb::tuple weave(const std::vector<nb::bytes>& words, const std::vector<GivenSymmetry>& symmetries,
                       const std::vector<std::array<double, 4>>& targets, const nb::list& steps) {
  require(!words.empty() && (words.size() & (words.size() - 1)) == 0 && steps.size() >= kGateCount * words.size());
  std::vector<Word> images;
  std::vector<Quaternion<double>> quaternions;
  for (std::size_t block = 0; block < words.size(); ++block) {
    images.push_back(symmetry_of(symmetries.at(block))(unpacked(words[block])));
    require(images[block].length() % 2 == images[0].length() % 2);
    const auto [w, x, y, z] = targets.at(block);
    quaternions.push_back({{w, x, y, z}});
  }
  const Weave woven = Loom::weave(images);
  GateWriter writer(woven);
  const int phase = writer.finish(quaternions);
  nb::list sequence;
  for (const auto code : writer.steps) sequence.append(steps[code]);
  return nb::make_tuple(nb::tuple(sequence), phase);
}

inline void construct_mixer(Mixer* self, const std::array<double, 4>& target, double epsilon, bool is_controlled) {
  new (self) Mixer({{target[0], target[1], target[2], target[3]}}, epsilon, is_controlled);
}

// Near a z rotation, a word's half turn about the axis balances it.
inline void add_hits(Mixer& mixer, const std::vector<std::tuple<double, nb::bytes, int, nb::handle>>& hits,
                     const std::vector<std::array<int, 3>>& cliffords, bool is_z_rotation) {
  const Symmetry half_turn{false, clifford_of(kGateZ), clifford_of(kGateZ)};
  for (const auto& [price, path, unit, offset] : hits) {
    const Word word = word_of(path.c_str(), path.size(), clifford_with(cliffords.at(unit)));
    mixer.add(word);
    if (is_z_rotation) mixer.add(half_turn(word));
  }
}

inline nb::object solve_mixture(const Mixer& mixer) {
  const auto optimum = mixer.solve();
  if (!optimum) return nb::none();
  nb::list members;
  for (const auto& [weight, member] : optimum->members)
    members.append(nb::make_tuple(weight, packed(member.word), member.pull, member.radius));
  return nb::make_tuple(members, optimum->base, optimum->slope, optimum->curvature);
}

}  // namespace ZETASYNTH_BUILD
