// What Python asks of the route for rotations, and what it gets back.
#pragma once

#include <cmath>

#include "tables.hpp"

namespace ZETASYNTH_BUILD {

// The test against the target, which may lie off the axis. A word's shortfall is 1 less its overlap.
struct Nearness {
  static constexpr double kSlack = 0x1p-30;
  double cosine, sine;  // of the aim: the target's direction on the axis
  double x, y;          // the target's components off the axis
  double allowed;       // the shortfall at distance epsilon; infinite if every word of the sector is wanted

  // Of the unit quaternion with that deficit, and with those components off the axis.
  double shortfall(double deficit, double word_x, double word_y) const {
    return shortfall_on_axis(deficit) - (word_x * x + word_y * y);
  }
  double shortfall_at_worst(double deficit, double room) const {
    return shortfall_on_axis(deficit) + std::sqrt((std::abs(room) + kSlack * deficit) * square());
  }
  double shortfall_at_best(double deficit, double room) const {
    return 2 * shortfall_on_axis(deficit) - shortfall_at_worst(deficit, room);
  }
  bool may_be_within(double shortfall) const { return shortfall <= allowed * (1 + kSlack) + kSlack * square(); }
  bool is_clearly_within(double shortfall) const { return shortfall < allowed * (1 - kSlack) - kSlack * square(); }

  // The word is the target times this.
  std::array<double, 4> offset(double deficit, double tangent, double word_x, double word_y) const {
    const auto from_aim = [&](double radial, double a, double b, double across) {
      return Quaternion<double>{{radial, cosine * a + sine * b, cosine * b - sine * a, across}};
    };
    const auto target = from_aim(std::sqrt(1 - square()), x, y, 0);
    const auto product = target.conjugate() * from_aim(1 - deficit, word_x, word_y, tangent);
    return {product[0], product[1], product[2], product[3]};
  }

 private:
  double square() const { return x * x + y * y; }
  double shortfall_on_axis(double deficit) const {
    const double on_axis = std::sqrt(1 - square());
    return square() / (1 + on_axis) + on_axis * deficit;
  }
};

// The cheapest words of the first level, from `level` on, that has anything to report.
struct Query {
  int level;
  int parity;                  // of the levels to search; negative for both
  std::vector<double> prices;  // per syllable: 1, or the price of sqrt(T)
  double price_limit;          // only cheaper words are wanted
  std::size_t count;           // once so many are found, only cheaper ones are wanted
  int line_points;             // the most points to take from one line
  std::int64_t rho_steps;      // the most for one norm
  std::int64_t work_limit;
};

struct Finds {
  int level;  // the levels of the query before this one have no word below the limit
  std::vector<Hit> hits;
  double limit = 0;                 // only the words that cost this much or more were left out on purpose
  bool searched = true;             // false if the level was not touched, since it is too dear or too deep
  bool complete = true;             // every point was solved, has no solution or is in `undecided`
  std::vector<Integers> undecided;  // the coefficients of w and z, for a better factoring method
  std::int64_t work = 0;
};

}  // namespace ZETASYNTH_BUILD
