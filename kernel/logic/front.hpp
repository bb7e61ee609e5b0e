// The gates of a list that can come next, as others are taken from it.
#pragma once

#include "pauli.hpp"

namespace logic {

class Front {
 public:
  // The gates that are left may be changed, if they commute as before.
  explicit Front(const Gates& gates) : gates_(gates), is_taken_(gates.size()), waiting_(gates.size()) {
    for (int index = 0; index < count(gates); ++index) wait_or_arrive(index, index - 1);
  }

  bool is_taken(int index) const { return is_taken_[index]; }

  // Those that have become free to come next since the last call.
  std::vector<int> arrivals() {
    std::sort(arrivals_.begin(), arrivals_.end());
    return std::exchange(arrivals_, {});
  }

  void take(int index) {
    is_taken_[index] = true;
    while (first_left_ < count(gates_) && is_taken_[first_left_]) ++first_left_;
    for (int later : std::exchange(waiting_[index], {})) wait_or_arrive(later, index - 1);
  }

 private:
  const Gates& gates_;
  std::vector<char> is_taken_;
  std::vector<std::vector<int>> waiting_;  // for each gate, those that it is the last one to block
  std::vector<int> arrivals_;
  int first_left_ = 0;

  void wait_or_arrive(int index, int blocker) {
    while (blocker >= first_left_ && (is_taken_[blocker] || gates_[index].commutes_with(gates_[blocker]))) --blocker;
    (blocker < first_left_ ? arrivals_ : waiting_[blocker]).push_back(index);
  }
};

}  // namespace logic
