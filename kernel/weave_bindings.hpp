// What multiplexors/weaving.py calls.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <stdexcept>

#include "matching.hpp"
#include "weave_gates.hpp"

namespace ZETASYNTH_BUILD {

namespace nb = nanobind;

using GivenSymmetry = std::tuple<bool, std::array<int, 3>, std::array<int, 3>>;

inline void require(bool condition) {
  if (!condition) throw std::invalid_argument("the words are outside the kernel's range");
}

// A word crosses as bytes: each axis less 1, as in a path, and then the three images under its Clifford, plus 3.
inline Word unpacked(const nb::bytes& packed) {
  require(packed.size() >= 3);
  const auto* data = static_cast<const unsigned char*>(packed.data());
  Word word{std::vector<std::int8_t>(packed.size() - 3), {}};
  for (std::int8_t& axis : word.axes) require(*data < 3), axis = static_cast<std::int8_t>(*data++ + 1);
  for (int& image : word.clifford.images) image = *data++ - 3;
  require(word.clifford.is_valid());
  return word;
}

inline nb::bytes packed(const Word& word) {
  std::vector<char> data(word.axes.begin(), word.axes.end());
  for (char& axis : data) --axis;
  for (int image : word.clifford.images) data.push_back(static_cast<char>(image + 3));
  return nb::bytes(data.data(), data.size());
}

inline Symmetry symmetry_of(const GivenSymmetry& given) {
  const Symmetry symmetry{std::get<0>(given), {std::get<1>(given)}, {std::get<2>(given)}};
  require(symmetry.left.is_valid() && symmetry.right.is_valid());
  return symmetry;
}

inline nb::list match(const std::vector<std::vector<std::pair<nb::bytes, double>>>& words,
                      const std::vector<bool>& is_z_rotation,
                      const std::vector<std::pair<std::vector<int>, std::vector<GivenSymmetry>>>& multiplexors) {
  std::vector<Shortlist> shortlists;
  for (std::size_t source = 0; source < words.size(); ++source) {
    std::vector<NearWord> found;
    for (const auto& [word, distance] : words[source]) found.push_back({unpacked(word), distance});
    shortlists.emplace_back(found, is_z_rotation.at(source));
  }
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

inline nb::tuple weave(const std::vector<nb::bytes>& words, const std::vector<GivenSymmetry>& symmetries,
                       const std::vector<std::array<double, 4>>& targets) {
  require(!words.empty() && (words.size() & (words.size() - 1)) == 0);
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
  return nb::make_tuple(writer.steps, phase);
}

inline std::array<double, 4> quaternion(const nb::bytes& word) {
  const Weave alone = Loom::weave({unpacked(word)});
  const Quaternion<double> product = GateWriter(alone).matrix(0).quaternion;
  return {product[0], product[1], product[2], product[3]};
}

}  // namespace ZETASYNTH_BUILD
