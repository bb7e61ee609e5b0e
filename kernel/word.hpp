// One-qubit Cliffords and Clifford+T words, as in algebra/cliffords.py and algebra/words.py.
//
// Axes are 1, 2, 3 for x, y, z, and negative for the opposite directions. Phases are ignored.
#pragma once

#include <array>
#include <cstdint>
#include <cstdlib>
#include <vector>

namespace ZETASYNTH_BUILD {

constexpr int kX = 1, kY = 2, kZ = 3;
constexpr std::array<int, 3> kAxes = {kX, kY, kZ};

struct Clifford {
  std::array<int, 3> images = kAxes;

  int operator()(int axis) const { return images.at(std::abs(axis) - 1) * (axis > 0 ? 1 : -1); }
  bool operator==(const Clifford& other) const { return images == other.images; }

  // The matrix product: `other` acts first.
  Clifford operator*(const Clifford& other) const {
    return {{(*this)(other(kX)), (*this)(other(kY)), (*this)(other(kZ))}};
  }

  int preimage(int axis) const {
    const int source = std::abs(images[0]) == std::abs(axis) ? kX : std::abs(images[1]) == std::abs(axis) ? kY : kZ;
    return images[source - 1] == axis ? source : -source;
  }
  Clifford inverse() const { return {{preimage(kX), preimage(kY), preimage(kZ)}}; }

  bool is_valid() const {
    for (int image : images)
      if (image == 0 || std::abs(image) > kZ) return false;
    return inverse() * *this == Clifford{};
  }

  // The axis may be negative.
  static Clifford quarter_turn(int axis) {
    static constexpr Clifford kByAxis[] = {{{-kY, kX, kZ}}, {{kZ, kY, -kX}}, {{kX, -kZ, kY}}, {kAxes},
                                           {{kX, kZ, -kY}}, {{-kZ, kY, kX}}, {{kY, -kX, kZ}}};
    return kByAxis[axis + kZ];
  }
};

// The matrix product of rotations by pi/4 about the axes, of which neighbours differ, and the Clifford.
struct Word {
  std::vector<std::int8_t> axes;
  Clifford clifford;

  int length() const { return static_cast<int>(axes.size()); }

  // These three multiply on the right. The rotation is by pi/4, about an axis that may be negative.
  Word& times(const Clifford& factor) { return clifford = clifford * factor, *this; }
  Word& times_rotation(int axis) {
    const int image = clifford(axis), own = std::abs(image);
    const bool merges = !axes.empty() && axes.back() == own;
    if (merges)
      axes.pop_back();
    else
      axes.push_back(static_cast<std::int8_t>(own));
    if (merges == (image > 0)) clifford = Clifford::quarter_turn(image) * clifford;
    return *this;
  }
  Word& times(const Word& factor) {
    axes.reserve(axes.size() + factor.axes.size());
    for (int axis : factor.axes) times_rotation(axis);
    return times(factor.clifford);
  }

  Word inverse() const {
    Word result{{}, clifford.inverse()};
    result.axes.reserve(axes.size());
    for (auto axis = axes.rbegin(); axis != axes.rend(); ++axis) result.times_rotation(-*axis);
    return result;
  }
};

// Takes U, or its inverse, to left U right.
struct Symmetry {
  bool inverts;
  Clifford left, right;

  Word operator()(const Word& word) const { return Word{{}, left}.times(inverts ? word.inverse() : word).times(right); }
};

// All that the cost of weaving a word depends on.
struct Ends {
  int length = 0;
  int left = 0, right = 0;  // the outermost axes, with the word's Clifford moved inwards

  explicit Ends(const Word& word) : length(word.length()) {
    if (length) left = word.axes.front(), right = std::abs(word.clifford.preimage(word.axes.back()));
  }

  bool operator==(const Ends& other) const {
    return length == other.length && left == other.left && right == other.right;
  }

  Ends under(const Symmetry& symmetry) const {
    if (!length) return *this;
    Ends image = *this;
    image.left = std::abs(symmetry.left(symmetry.inverts ? right : left));
    image.right = std::abs(symmetry.right.preimage(symmetry.inverts ? left : right));
    return image;
  }
};

}  // namespace ZETASYNTH_BUILD
