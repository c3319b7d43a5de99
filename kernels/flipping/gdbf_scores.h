// The scores of gradient-descent bit flipping, and the notes on them that gdbf.h flips by.
//
// A score is a number in bit planes: the bit's unsatisfied checks, above some planes for fractions,
// plus an offset. The decoder's table holds the offsets by run, by age (none, 0, 1...) and by
// plane, as two masks: the offset's bit, and its change if the bit differs from the received one.
#pragma once

#include "flipping/edges.h"
#include "flipping/gdbf_blocks.h"

namespace gpuldpc {

constexpr u32 kMaxScorePlanes = 12;

// The rows of one round; GdbfLayout in gdbf.h says what they hold. The history is a ring, with a
// plane for the flips of each round. There and in the records a bit has a `place`: its own row, or
// in blocks its place among the runs, which needs no lookup.
template <class Team>
struct GdbfRound {
  typename Team::Rows syndrome, differs, records, history;
  // The plane that this round writes. Until a bit is scored it has the ring's oldest flip of that
  // bit, and then whether the bit falls short of the best score.
  typename Team::Rows newest;
  typename Team::Rows last, before_last;  // the other planes of a ring of three
  u32 plane_rows, ring_rows;
  u32 remembered;  // the rounds that the ring holds so far
  u32 oldest;      // the first row of the earliest of them, counted from the ring's start
  u32 rows_at;     // of the first run
};

// Halves are the common fractions, and the largest scores have room for eighths.
template <u32 kPlanes>
constexpr u32 kFractionPlanes = kPlanes == kMaxScorePlanes ? 3 : 1;

// One offset from the decoder's table, spread over the lanes.
template <class Lanes, u32 kPlanes>
class Offset {
 public:
  GPULDPC_INLINE explicit Offset(const u32* table) {
    GPULDPC_UNROLL
    for (u32 at = 0; at < 2 * kPlanes; at += 4) {
      const Edges<4> four(table + at);
      GPULDPC_UNROLL
      for (u32 index = 0; index < 4; ++index) masks_[at + index] = Lanes{} + four[index];
    }
  }

  GPULDPC_INLINE Lanes plane(u32 index, Lanes differs) const {
    return masks_[2 * index] ^ (masks_[2 * index + 1] & differs);
  }

 private:
  Lanes masks_[4 * divide_up(kPlanes, 2)];  // they are loaded four at a time
};

// The default momentum is 4, 2 and 1, so the last three rounds' flips are its binary digits.
template <u32 kPlanes, class Team, class Lanes>
GPULDPC_INLINE void subtract_binary_momentum(Lanes* score, const Team& team,
                                             const GdbfRound<Team>& round, u32 place) {
  const Lanes four = *team.row(round.last, place);
  const Lanes two = *team.row(round.before_last, place) & ~four;
  const Lanes one = *team.row(round.newest, place) & ~(four | two);
  Lanes borrow = one & ~score[0];
  score[0] ^= one;
  GPULDPC_UNROLL
  for (u32 plane = 1; plane < 3; ++plane) {
    const Lanes digit = plane == 1 ? two : four, difference = xor3(digit, score[plane], borrow);
    borrow = exceeds(digit, score[plane], borrow);
    score[plane] = difference;
  }
  GPULDPC_UNROLL
  for (u32 plane = 3; plane < kPlanes; ++plane) {
    score[plane] ^= borrow;
    borrow &= score[plane];
  }
}

// Where a bit flipped lately, gives it the offset of that age. Later flips overrule earlier ones.
template <u32 kPlanes, class Team, class Lanes>
GPULDPC_INLINE void apply_any_momentum(Lanes* score, const Team& team, const GdbfRound<Team>& round,
                                       const u32* offsets, u32 place, Lanes differs) {
  u32 at = round.oldest;
  GPULDPC_NO_UNROLL
  for (const u32* aged = offsets + 2 * kPlanes * round.remembered; aged != offsets;
       aged -= 2 * kPlanes) {
    const Lanes flipped = *team.row(round.history, at + place);
    const Offset<Lanes, kPlanes> offset(aged);
    GPULDPC_UNROLL
    for (u32 plane = 0; plane < kPlanes; ++plane) {
      score[plane] = choose(flipped, offset.plane(plane, differs), score[plane]);
    }
    at += round.plane_rows;
    at = at == round.ring_rows ? 0 : at;
  }
}

// How a score is put together.
enum class Scoring {
  kAnyMomentum,
  kBinaryMomentum,
  // The usual settings on a regular code, which need no table: that momentum, and this alpha.
  kHalfAlpha,
  kWholeAlpha,
  kChecksAlone  // the first round on a regular code
};

// Such a score counts halves: 4 less the momentum, 2 alpha if the bit differs, and 2 for each
// unsatisfied check.
template <Scoring kScoring, u32 kDegree, class Team, class Lanes>
GPULDPC_INLINE void usual_score(Lanes* score, const Team& team, const GdbfRound<Team>& round,
                                u32 place, const u32* edges, Lanes differs) {
  static_assert(kDegree <= 4);
  const Lanes four = *team.row(round.last, place), two = *team.row(round.before_last, place);
  const Lanes earlier = two | *team.row(round.newest, place), one_whole = earlier & ~four;
  score[0] = one_whole & ~two;
  Lanes whole = differs, checks[4] = {};
  if constexpr (kScoring == Scoring::kHalfAlpha) whole &= score[0], score[0] ^= differs;
  GPULDPC_UNROLL
  for (u32 index = 0; index < kDegree; ++index)
    checks[index] = *team.neighbour(round.syndrome, edges[index]);
  // A bit that has not flipped gets two wholes, which takes the place of a carry.
  const Lanes own = whole ^ one_whole, own_carry = ~(four | (earlier & ~whole));
  const Lanes sum = xor3(own, checks[0], checks[1]),
              first_carry = majority(own, checks[0], checks[1]);
  const Lanes second_carry = majority(sum, checks[2], checks[3]);
  score[1] = xor3(sum, checks[2], checks[3]);
  score[2] = xor3(own_carry, first_carry, second_carry);
  score[3] = majority(own_carry, first_carry, second_carry);
}

template <class Lanes>
struct Comparison {
  Lanes falls_short, beats;
};

// Makes `best` the larger of the two, and tells how the score compared with it.
template <u32 kPlanes, class Lanes>
GPULDPC_INLINE Comparison<Lanes> raise_best(Lanes* best, const Lanes* score) {
  Lanes unequal{}, beats{};
  GPULDPC_UNROLL
  for (u32 plane = 0; plane < kPlanes; ++plane) {
    unequal |= score[plane] ^ best[plane];
    beats = plane ? exceeds(score[plane], best[plane], beats) : score[0] & ~best[0];
  }
  GPULDPC_UNROLL
  for (u32 plane = 0; plane < kPlanes; ++plane)
    best[plane] = choose(beats, score[plane], best[plane]);
  return {unequal & ~beats, beats};
}

// Scores a run's bits, and notes how each compares with the best so far.
// kDegree is the run's degree, or 0 if that is not known when compiling.
template <u32 kPlanes, Scoring kScoring, u32 kDegree, class Team, class Lanes>
GPULDPC_HOT_LOOP void score_run(const Team team, const u32* program, const Run& run,
                                const GdbfRound<Team>& shared_round, const u32* offsets,
                                Number<Lanes, kPlanes>& best_so_far) {
  constexpr u32 kFraction = kFractionPlanes<kPlanes>;
  constexpr bool kBinaryMomentum = kScoring == Scoring::kBinaryMomentum;
  const GdbfRound<Team> round = shared_round;
  const u32 degree = kDegree ? kDegree : run.degree;
  Number<Lanes, kPlanes> best = best_so_far;
  const Offset<Lanes, kPlanes> held(offsets);  // only a binary momentum leaves registers for it
  const auto score_of = [&](Lanes* score, u32 bit, u32 place, const u32* edges) GPULDPC_LAMBDA {
    const Lanes differs = *team.row(round.differs, bit);
    if constexpr (kScoring == Scoring::kChecksAlone) {
      Lanes checks[kDegree];
      GPULDPC_UNROLL
      for (u32 index = 0; index < kDegree; ++index)
        checks[index] = *team.neighbour(round.syndrome, edges[index]);
      add_up<kDegree>(checks, [&](u32 plane, Lanes sum) GPULDPC_LAMBDA { score[plane] = sum; });
    } else if constexpr (kScoring >= Scoring::kHalfAlpha) {
      usual_score<kScoring, kDegree>(score, team, round, place, edges, differs);
    } else {
      const Offset<Lanes, kPlanes> offset =
          kBinaryMomentum ? held : Offset<Lanes, kPlanes>(offsets);
      GPULDPC_UNROLL
      for (u32 plane = 0; plane < kPlanes; ++plane) score[plane] = offset.plane(plane, differs);
      if constexpr (kBinaryMomentum) {
        subtract_binary_momentum<kPlanes>(score, team, round, place);
      } else {
        apply_any_momentum<kPlanes>(score, team, round, offsets, place, differs);
      }
      add_ones<kPlanes - kFraction, kDegree>(
          score + kFraction, degree,
          [&](u32 index) GPULDPC_LAMBDA { return *team.neighbour(round.syndrome, edges[index]); });
    }
  };
  if constexpr (kScoresInBlocks<Team>) {
    score_in_blocks<kPlanes>(program, run, degree, round, best.planes, score_of);
  } else {
    team.each_node(program, run, degree, [&](u32 bit, const u32* edges) GPULDPC_LAMBDA {
      Lanes score[kPlanes];
      score_of(score, bit, bit, edges);
      const auto [falls_short, beats] = raise_best<kPlanes>(best.planes, score);
      *team.row(round.newest, bit) = falls_short;
      *team.row(round.records, bit) = beats;
    });
  }
  best_so_far = best;
}

}  // namespace gpuldpc
