// Gradient-descent bit flipping, with momentum and probabilistic flips, in a sliced tile.
//
// A score is a number in bit planes: the bit's unsatisfied checks, above some planes for fractions,
// plus an offset. The decoder's table holds the offsets by run, by age (none, 0, 1...) and by
// plane, as two masks: the offset's bit, and its change where the bit differs from the received
// one.
//
// No score is stored. On its way up through its bits a member notes which fall short of its best
// score so far, and which beat it. On the way back all but the former flip, down to the last of the
// latter.
#pragma once

#include "random.h"
#include "rounds.h"
#include "vote.h"

namespace gpuldpc {

constexpr u32 kMaxScorePlanes = 12;

// The spare rows; gpuldpc/_backends/decoding.py counts them. All up to `records` start as zeros.
struct GdbfLayout {
  u32 differs, flipped, best, history, records;

  GPULDPC_INLINE explicit GdbfLayout(const Job& job)
      : differs(job.spare_row),
        flipped(differs + job.decoder.plane_rows),
        best(flipped + 1),  // twice: odd and even rounds take turns
        history(best + 2 * kMaxScorePlanes),
        records(job.busy_row - job.decoder.plane_rows) {}
};

// The flips of the last rounds lie in a ring of planes. Offsets count rows from its start.
template <class Team>
struct GdbfRound {
  typename Team::Rows syndrome, differs, records, history;
  typename Team::Rows newest, last, before_last;  // the last two only in a ring of three
  u32 plane_rows, ring_rows;
  u32 remembered;  // rounds
  u32 oldest;
};

// Halves are the common fractions, and the largest scores have room for eighths.
template <u32 kPlanes>
constexpr u32 kFractionPlanes = kPlanes == kMaxScorePlanes ? 3 : 1;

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
  Lanes masks_[2 * kPlanes];
};

// The default momentum is 4, 2 and 1, so the last three rounds' flips are its binary digits.
template <u32 kPlanes, class Team, class Lanes>
GPULDPC_INLINE void subtract_binary_momentum(Lanes* score, const Team& team,
                                             const GdbfRound<Team>& round, u32 bit) {
  const Lanes four = *team.row(round.last, bit);
  const Lanes two = *team.row(round.before_last, bit) & ~four;
  const Lanes one = *team.row(round.newest, bit) & ~(four | two);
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

// Where a bit flipped lately, gives it the offset of that age.
template <u32 kPlanes, class Team, class Lanes>
GPULDPC_INLINE void apply_any_momentum(Lanes* score, const Team& team, const GdbfRound<Team>& round,
                                       const u32* offsets, u32 bit, Lanes differs) {
  u32 at = round.oldest;
  GPULDPC_NO_UNROLL
  for (const u32* aged = offsets + 2 * kPlanes * round.remembered; aged != offsets;
       aged -= 2 * kPlanes) {
    const Lanes flipped = *team.row(round.history, at + bit);
    const Offset<Lanes, kPlanes> offset(aged);
    GPULDPC_UNROLL
    for (u32 plane = 0; plane < kPlanes; ++plane) {
      score[plane] = choose(flipped, offset.plane(plane, differs), score[plane]);
    }
    at += round.plane_rows;
    at = at == round.ring_rows ? 0 : at;
  }
}

template <u32 kPlanes, bool kBinaryMomentum, u32 kDegree, class Team, class Lanes>
GPULDPC_HOT_LOOP void score_run(const Team team, const u32* program, const Run& run,
                                const GdbfRound<Team>& shared_round, const u32* offsets,
                                Number<Lanes, kPlanes>& best_so_far) {
  constexpr u32 kFraction = kFractionPlanes<kPlanes>;
  const GdbfRound<Team> round = shared_round;
  const u32 degree = kDegree ? kDegree : run.degree;
  Number<Lanes, kPlanes> best = best_so_far;
  const Offset<Lanes, kPlanes> held(offsets);  // if there are registers to spare
  team.each_node(program, run, degree, [&](u32 bit, const u32* edges) GPULDPC_LAMBDA {
    Lanes score[kPlanes];
    const Lanes differs = *team.row(round.differs, bit);
    const Offset<Lanes, kPlanes> offset = kBinaryMomentum ? held : Offset<Lanes, kPlanes>(offsets);
    GPULDPC_UNROLL
    for (u32 plane = 0; plane < kPlanes; ++plane) score[plane] = offset.plane(plane, differs);
    if constexpr (kBinaryMomentum) {
      subtract_binary_momentum<kPlanes>(score, team, round, bit);
    } else {
      apply_any_momentum<kPlanes>(score, team, round, offsets, bit, differs);
    }
    add_ones<kPlanes - kFraction, kDegree>(
        score + kFraction, degree,
        [&](u32 index) GPULDPC_LAMBDA { return *team.neighbour(round.syndrome, edges[index]); });
    Lanes unequal = score[0] ^ best.planes[0], beats = score[0] & ~best.planes[0];
    GPULDPC_UNROLL
    for (u32 plane = 1; plane < kPlanes; ++plane) {
      unequal |= score[plane] ^ best.planes[plane];
      beats = exceeds(score[plane], best.planes[plane], beats);
    }
    GPULDPC_UNROLL
    for (u32 plane = 0; plane < kPlanes; ++plane) {
      best.planes[plane] = choose(beats, score[plane], best.planes[plane]);
    }
    *team.row(round.newest, bit) = unequal & ~beats;
    *team.row(round.records, bit) = beats;
  });
  best_so_far = best;
}

// Scores every bit. Returns the busy lanes in which this member holds the frame's highest score.
template <u32 kPlanes, class Team, class Lanes>
GPULDPC_INLINE Lanes score_bits(const Team& team, const Job& job, Runs runs,
                                const GdbfRound<Team>& round, u32 best_row, Lanes leads) {
  Number<Lanes, kPlanes> best{};
  for (u32 index = 0; index < runs.count; ++index) {
    const u32* offsets = job.decoder.table + index * (job.decoder.listed_rounds + 1) * 2 * kPlanes;
    const Run& run = read_record<Run>(job.program, runs.at, index);
    if (kPlanes == kMaxScorePlanes || !job.decoder.binary_momentum) {
      score_run<kPlanes, false, 0>(team, job.program, run, round, offsets, best);
    } else if (Team::kIsOneThread && run.degree == 3) {
      score_run<kPlanes, true, 3>(team, job.program, run, round, offsets, best);
    } else if (Team::kIsOneThread && run.degree == 4) {
      score_run<kPlanes, true, 4>(team, job.program, run, round, offsets, best);
    } else {
      score_run<kPlanes, true, 0>(team, job.program, run, round, offsets, best);
    }
  }
  GPULDPC_UNROLL
  for (u32 higher = 0; higher < kPlanes; ++higher) {
    const u32 plane = kPlanes - 1 - higher;
    team.merge(team.row(best_row + plane), best.planes[plane] & leads);
    team.barrier();  // this plane of the highest score is known; and all bits are scored
    leads &= best.planes[plane] | ~*team.row(best_row + plane);
  }
  return leads;
}

template <class Lanes>
struct Descent {
  Lanes leads;    // where bits that reach the best score may still come
  Lanes flipped;  // where this member has flipped a bit
};

template <class Team, class Lanes>
GPULDPC_HOT_LOOP void flip_best_in_run(const Team team, const u32* program, const Run& run,
                                       const GdbfRound<Team>& shared_round, u64 coin_key,
                                       u64 coin_limit, Descent<Lanes>& descent) {
  const GdbfRound<Team> round = shared_round;
  const u32 degree = run.degree;
  Lanes leads = descent.leads, flipped = descent.flipped;
  const auto reaches_best = [&](u32 bit, const u32*) GPULDPC_LAMBDA {
    Lanes* const noted = team.row(round.newest, bit);
    const Lanes reaches = *noted = leads & ~*noted;
    leads &= ~*team.row(round.records, bit);
    return reaches;
  };
  const auto flip = [&](u32 bit, const u32* edges, Lanes flips) GPULDPC_LAMBDA {
    if (~coin_limit) {
      flips &= Lanes{} - u32(draw(coin_key, bit) <= coin_limit);
      *team.row(round.newest, bit) = flips;
    }
    flipped |= flips;
    *team.row(round.differs, bit) ^= flips;
    toggle_checks(team, round.syndrome, edges, degree, flips);
  };
  team.each_chosen_node_backward(program, run, degree, reaches_best, flip);
  descent = {leads, flipped};
}

template <class Team>
GPULDPC_INLINE GdbfRound<Team> gdbf_round(const Team& team, const Job& job, const Step& step,
                                          u32 number) {
  const GdbfLayout layout(job);
  const u32 plane_rows = job.decoder.plane_rows, memory = job.decoder.listed_rounds;
  const u32 ring = memory ? memory : 1, remembered = smaller(number, memory);
  const auto plane = [&](u32 index)
                         GPULDPC_LAMBDA { return team.rows(layout.history + index * plane_rows); };
  return {team.rows(step.checks_row),
          team.rows(layout.differs),
          team.rows(layout.records),
          plane(0),
          plane(number % ring),
          plane((number + 2) % ring),
          plane((number + 1) % ring),
          plane_rows,
          ring * plane_rows,
          remembered,
          (number - remembered) % ring * plane_rows};
}

template <class Team>
GPULDPC_INLINE void gdbf(Team& team, const Job& job, const Step& step) {
  using Lanes = typename Team::Lanes;
  const GdbfLayout layout(job);
  until_satisfied(team, job, step, [&](u32 number, Lanes busy) GPULDPC_LAMBDA {
    const GdbfRound<Team> round = gdbf_round(team, job, step, number);
    const u32 best_row = layout.best + number % 2 * kMaxScorePlanes;
    const u32 next_best_row = layout.best + ~number % 2 * kMaxScorePlanes;
    clear_rows(team, next_best_row, next_best_row + kMaxScorePlanes);

    const u32 planes = job.decoder.score_planes;
    Descent<Lanes> descent{
        planes == 4   ? score_bits<4>(team, job, step.bits, round, best_row, busy)
        : planes == 6 ? score_bits<6>(team, job, step.bits, round, best_row, busy)
                      : score_bits<kMaxScorePlanes>(team, job, step.bits, round, best_row, busy),
        Lanes{}};
    for (u32 index = step.bits.count; index--;) {
      flip_best_in_run(team, job.program, read_record<Run>(job.program, step.bits.at, index), round,
                       draw(job.decoder.coin_key, number), job.decoder.coin_limit, descent);
    }

    clear_rows(team, job.busy_row, job.busy_row + 1);
    team.merge(team.row(layout.flipped), descent.flipped);
    team.barrier();  // all flips have reached their checks
    count_round(team, job, layout.flipped);
  });
}

}  // namespace gpuldpc
