// Gradient-descent bit flipping, with momentum and probabilistic flips, in a sliced tile.
//
// A score is a number in bit planes: the bit's unsatisfied checks, above some planes for fractions,
// plus an offset. The decoder's table holds the offsets, as a mask for each plane, by run, by age
// (none, 0, 1...), by plane and by whether the bit differs from the received one.
//
// No score is stored. On its way up through its bits a member notes which reach its best score so
// far, and which beat it. On the way back the former flip, down to the last of the latter.
#pragma once

#include "random.h"
#include "rounds.h"
#include "vote.h"

namespace gpuldpc {

constexpr u32 kMaxScorePlanes = 12;

// The spare rows; gpuldpc/_backends/decoding.py counts them. All up to `records` start as zeros.
struct GdbfLayout {
  u32 differs, flipped, best, records, history;

  GPULDPC_INLINE explicit GdbfLayout(const Job& job)
      : differs(job.spare_row),
        flipped(differs + job.decoder.plane_rows),
        best(flipped + 1),  // twice: odd and even rounds take turns
        records(best + 2 * kMaxScorePlanes),
        history(records + job.decoder.plane_rows) {}
};

// The flips of the last rounds lie in a ring of planes. Offsets count rows from its start.
template <class Team>
struct GdbfRound {
  typename Team::Rows syndrome, differs, records, history;
  u32 plane_rows, ring_rows;
  u32 remembered;  // rounds
  u32 oldest, newest;
};

// Halves are the common fractions, and the largest scores have room for eighths.
template <u32 kPlanes>
constexpr u32 kFractionPlanes = kPlanes == kMaxScorePlanes ? 3 : 1;

template <u32 kPlanes, class Lanes, class Use>
GPULDPC_INLINE void each_offset_plane(const u32* offsets, Lanes differs, Use use) {
  GPULDPC_UNROLL
  for (u32 plane = 0; plane < kPlanes; plane += 2) {
    const Edges<4> masks(offsets + 2 * plane);
    use(plane, choose(differs, Lanes{} + masks[1], Lanes{} + masks[0]));
    use(plane + 1, choose(differs, Lanes{} + masks[3], Lanes{} + masks[2]));
  }
}

template <u32 kPlanes, class Team, class Lanes>
GPULDPC_INLINE void set_to_offset(Lanes* score, const Team& team, const GdbfRound<Team>& round,
                                  const u32* offsets, u32 bit) {
  const Lanes differs = *team.row(round.differs, bit);
  each_offset_plane<kPlanes>(
      offsets, differs, [&](u32 plane, Lanes offset) GPULDPC_LAMBDA { score[plane] = offset; });
  u32 at = round.oldest;
  GPULDPC_NO_UNROLL
  for (const u32* aged = offsets + 2 * kPlanes * round.remembered; aged != offsets;
       aged -= 2 * kPlanes) {
    const Lanes flipped = *team.row(round.history, at + bit);
    each_offset_plane<kPlanes>(aged, differs, [&](u32 plane, Lanes offset) GPULDPC_LAMBDA {
      score[plane] = choose(flipped, offset, score[plane]);
    });
    at += round.plane_rows;
    at = at == round.ring_rows ? 0 : at;
  }
}

template <u32 kPlanes, class Team, class Lanes>
GPULDPC_HOT_LOOP void score_run(const Team team, const u32* program, const Run& run,
                                const GdbfRound<Team>& shared_round, const u32* offsets,
                                Number<Lanes, kPlanes>& best_so_far) {
  constexpr u32 kFraction = kFractionPlanes<kPlanes>;
  const GdbfRound<Team> round = shared_round;
  const u32 degree = run.degree;
  Number<Lanes, kPlanes> best = best_so_far;
  team.each_node(program, run, degree, [&](u32 bit, const u32* edges) GPULDPC_LAMBDA {
    Lanes score[kPlanes];
    set_to_offset<kPlanes>(score, team, round, offsets, bit);
    add_ones<kPlanes - kFraction>(score + kFraction, degree, [&](u32 index) GPULDPC_LAMBDA {
      return *team.neighbour(round.syndrome, edges[index]);
    });
    Lanes reaches = ~Lanes{}, beats{};
    GPULDPC_UNROLL
    for (u32 plane = 0; plane < kPlanes; ++plane) {
      reaches = exceeds(score[plane], best.planes[plane], reaches);
      beats = exceeds(score[plane], best.planes[plane], beats);
    }
    GPULDPC_UNROLL
    for (u32 plane = 0; plane < kPlanes; ++plane) {
      best.planes[plane] = choose(beats, score[plane], best.planes[plane]);
    }
    *team.row(round.history, round.newest + bit) = reaches;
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
    score_run(team, job.program, read_record<Run>(job.program, runs.at, index), round, offsets,
              best);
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
  team.each_node_backward(program, run, [&](u32 bit, const u32* edges) GPULDPC_LAMBDA {
    Lanes* const noted = team.row(round.history, round.newest + bit);
    Lanes flips = *noted & leads;
    leads &= ~*team.row(round.records, bit);
    if (~coin_limit) flips &= Lanes{} - u32(draw(coin_key, bit) <= coin_limit);
    *noted = flips;
    if (!any_set(flips)) return;
    flipped |= flips;
    *team.row(round.differs, bit) ^= flips;
    toggle_checks(team, round.syndrome, edges, degree, flips);
  });
  descent = {leads, flipped};
}

template <class Team>
GPULDPC_INLINE GdbfRound<Team> gdbf_round(const Team& team, const Job& job, const Step& step,
                                          u32 number) {
  const GdbfLayout layout(job);
  const u32 plane_rows = job.decoder.plane_rows, memory = job.decoder.listed_rounds;
  const u32 ring = memory ? memory : 1, remembered = smaller(number, memory);
  return {team.rows(step.checks_row),
          team.rows(layout.differs),
          team.rows(layout.records),
          team.rows(layout.history),
          plane_rows,
          ring * plane_rows,
          remembered,
          (number - remembered) % ring * plane_rows,
          number % ring * plane_rows};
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
