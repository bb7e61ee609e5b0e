// Picks a word for each block, so that their weave is short and its worst block is near.
#pragma once

#include <climits>
#include <cmath>

#include "weave.hpp"

namespace ZETASYNTH_BUILD {

struct NearWord {
  Word word;
  double distance;
};

// Of the words with equal ends, only the nearest matters.
class Shortlist {
 public:
  std::vector<NearWord> words;
  std::vector<Ends> ends;

  Shortlist(const std::vector<NearWord>& found, bool is_z_rotation) {
    for (const auto& [word, distance] : found) {
      add(word, distance);
      if (!is_z_rotation) continue;
      // A word is as near to a z rotation after it is conjugated by T, or transposed. Its ends then differ.
      constexpr Clifford kFlip{{kX, -kY, -kZ}};
      for (Word image : {word, Symmetry{true, kFlip, kFlip}(word)})
        for (int eighths = 0; eighths < 4; ++eighths) {
          image = Word{}.times_rotation(kZ).times(image).times_rotation(-kZ);
          add(image, distance);
        }
    }
  }

 private:
  void add(const Word& word, double distance) {
    const std::size_t index = std::find(ends.begin(), ends.end(), Ends(word)) - ends.begin();
    if (index == ends.size())
      words.push_back({word, distance}), ends.emplace_back(word);
    else if (distance < words[index].distance)
      words[index] = {word, distance};
  }
};

// A block whose words are the images of a shortlist's.
struct BlockSource {
  const Shortlist* shortlist;
  Symmetry symmetry;
};

struct Match {
  int length;
  double distance;
  std::vector<const Word*> words;  // by block, before its symmetry
};

// Admits the words from the nearest to the furthest. Each may lead a weave, as its longest word,
// and keeps the best partner that every other block has had for it so far.
class Matcher {
 public:
  // Each match is shorter and further off than the one before.
  static std::vector<Match> matches(const std::vector<BlockSource>& blocks) { return Matcher(blocks).run(); }

 private:
  // With many blocks the partners' lengths only hint at the weave's, so near rivals are woven too.
  static constexpr double kRivalMargin = 0.75;

  struct Entry {
    int block;
    Ends ends;
    const NearWord* near;
  };
  struct Partner {
    const Entry* entry = nullptr;
    int length = INT_MAX;  // of its weave with the leader alone
  };
  struct Leader {
    const Entry* entry;
    std::vector<Partner> partners;  // by block, with the leader itself
    int missing;                    // how many blocks have none
    bool has_changed = true;
  };

  const std::vector<BlockSource>& blocks_;
  std::vector<Entry> entries_;
  std::vector<Leader> leaders_;
  std::vector<Match> matches_;
  int shortest_ = INT_MAX;
  double least_mean_ = INFINITY;

  explicit Matcher(const std::vector<BlockSource>& blocks) : blocks_(blocks) {
    for (int block = 0; block < static_cast<int>(blocks.size()); ++block) {
      const auto& [shortlist, symmetry] = blocks[block];
      for (std::size_t i = 0; i < shortlist->words.size(); ++i)
        entries_.push_back({block, shortlist->ends[i].under(symmetry), &shortlist->words[i]});
    }
    std::stable_sort(entries_.begin(), entries_.end(),
                     [](const Entry& a, const Entry& b) { return a.near->distance < b.near->distance; });
  }

  std::vector<Match> run() {
    for (std::size_t i = 0; i < entries_.size(); ++i) {
      if (entries_[i].ends.length < shortest_) admit(i);
      const double distance = entries_[i].near->distance;
      if (i + 1 < entries_.size() && entries_[i + 1].near->distance == distance) continue;
      std::vector<const Leader*> changed;
      for (Leader& leader : leaders_)
        if (std::exchange(leader.has_changed, false) && !leader.missing) changed.push_back(&leader);
      for (const Leader* leader : changed) least_mean_ = std::min(least_mean_, mean_length(*leader));
      for (const Leader* leader : changed)
        if (mean_length(*leader) < least_mean_ + kRivalMargin) try_weave(*leader, distance);
    }
    return std::move(matches_);
  }

  void admit(std::size_t index) {
    const Entry& entry = entries_[index];
    bool is_new = true;
    for (Leader& leader : leaders_) {
      offer(leader, entry);
      is_new &= !(leader.entry->ends == entry.ends);
    }
    if (!is_new) return;
    Leader leader{&entry, std::vector<Partner>(blocks_.size()), static_cast<int>(blocks_.size())};
    for (std::size_t earlier = 0; earlier <= index; ++earlier) offer(leader, entries_[earlier]);
    leaders_.push_back(std::move(leader));
  }

  static void offer(Leader& leader, const Entry& entry) {
    const int gap = leader.entry->ends.length - entry.ends.length;
    if (gap < 0 || gap % 2) return;
    Partner& partner = leader.partners[entry.block];
    const int length = likely_length(leader.entry->ends, entry.ends);
    if (length >= partner.length) return;
    leader.missing -= !partner.entry;
    leader.has_changed = true;
    partner = {&entry, length};
  }

  static double mean_length(const Leader& leader) {
    double total = 0;
    for (const Partner& partner : leader.partners) total += partner.length;
    return total / static_cast<double>(leader.partners.size());
  }

  void try_weave(const Leader& leader, double distance) {
    Match match{0, distance, {}};
    bool is_predictable = blocks_.size() <= 2;
    for (const auto& [entry, length] : leader.partners) {
      match.length = std::max(match.length, length);
      match.words.push_back(&entry->near->word);
      is_predictable &= entry->ends.length > 1;
    }
    if (match.length >= shortest_) return;
    if (!is_predictable) {
      std::vector<Word> images;
      for (std::size_t b = 0; b < blocks_.size(); ++b) images.push_back(blocks_[b].symmetry(*match.words[b]));
      match.length = Loom::weave(images).length();
      if (match.length >= shortest_) return;
    }
    shortest_ = match.length;
    if (!matches_.empty() && matches_.back().distance == distance) matches_.pop_back();
    matches_.push_back(std::move(match));
  }
};

}  // namespace ZETASYNTH_BUILD
